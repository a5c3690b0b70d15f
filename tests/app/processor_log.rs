//! Keeps the asset processor from writing its log into the checkout.

use bevy::{
    asset::{
        AssetPath,
        processor::{AssetProcessor, LogEntry, ProcessorTransactionLog, ProcessorTransactionLogFactory},
    },
    prelude::*,
    tasks::BoxedFuture,
};

struct NoLog;

pub fn turn_off(app: &App) {
    if let Some(processor) = app.world().get_resource::<AssetProcessor>() {
        processor.data().set_log_factory(Box::new(NoLog)).unwrap();
    }
}

fn done<'a, T: Send + 'a>(value: T) -> BoxedFuture<'a, Result<T>> {
    Box::pin(async { Ok(value) })
}

impl ProcessorTransactionLogFactory for NoLog {
    fn read(&self) -> BoxedFuture<'_, Result<Vec<LogEntry>>> {
        done(Vec::new())
    }

    fn create_new_log(&self) -> BoxedFuture<'_, Result<Box<dyn ProcessorTransactionLog>>> {
        done(Box::new(Self) as _)
    }
}

impl ProcessorTransactionLog for NoLog {
    fn begin_processing<'a>(&'a mut self, _: &'a AssetPath<'_>) -> BoxedFuture<'a, Result> {
        done(())
    }

    fn end_processing<'a>(&'a mut self, _: &'a AssetPath<'_>) -> BoxedFuture<'a, Result> {
        done(())
    }

    fn unrecoverable(&mut self) -> BoxedFuture<'_, Result> {
        done(())
    }
}
