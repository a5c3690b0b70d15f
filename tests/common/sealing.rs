//! Gives a changed baked file the right checksums, so that the change reaches what is behind them.

pub fn reseal(mut file: Vec<u8>) -> Vec<u8> {
    const HEAD: usize = 16;
    let mut rest = file.get_mut(HEAD..).unwrap_or_default();
    for number in 0.. {
        let Some(head) = rest.split_off_mut(..HEAD) else { break };
        let (length, checksum) = head.split_at_mut(HEAD / 2);
        let Some(content) = rest.split_off_mut(..u64::from_ne_bytes((*length).try_into().unwrap()) as usize)
        else {
            break;
        };
        checksum.copy_from_slice(&xxhash_rust::xxh3::xxh3_64_with_seed(content, number).to_ne_bytes());
    }
    file
}
