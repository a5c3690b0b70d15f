//! Prints each ratio beside the figure and the goal that `docs/performance.md` has for it.

/// A ratio fails at this many times its documented figure.
const TOLERANCE: f64 = 1.25;

pub struct Report {
    /// The figures hold only for the generated workloads.
    is_guarded: bool,
    pub failures: usize,
}

/// A row of one of the page's tables: `| name | figure | goal |`.
struct Documented {
    figure: f64,
    goal: &'static str,
}

impl Documented {
    fn find(name: &str) -> Option<Self> {
        include_str!("../../docs/performance.md").lines().find_map(|line| {
            let mut cells = line.strip_prefix('|')?.split('|').map(str::trim);
            cells.next().filter(|first| *first == name)?;
            Some(Self { figure: cells.next()?.parse().ok()?, goal: cells.next()? })
        })
    }
}

impl Report {
    pub fn new(is_guarded: bool) -> Self {
        println!("{:<64} {:>24} {:>8} {:>10} {:>6}", "", "", "ratio", "documented", "goal");
        Self { is_guarded, failures: 0 }
    }

    pub fn ratio(&mut self, name: &str, [measured, reference]: [f64; 2], unit: &str) {
        let ratio = measured / reference;
        let documented = Documented::find(name);
        let fault = match &documented {
            _ if !self.is_guarded => "",
            None => "NOT DOCUMENTED",
            Some(documented) if ratio > TOLERANCE * documented.figure => "WORSE",
            Some(_) => "",
        };
        self.failures += usize::from(!fault.is_empty());
        let (figure, goal) = documented.map_or((f64::NAN, ""), |row| (row.figure, row.goal));
        println!(
            "{name:<64} {measured:>9.3} / {reference:>9.3} {unit:<2} {ratio:>8.4} {figure:>10} {goal:>6} {fault}"
        );
    }
}
