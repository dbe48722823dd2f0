//! Starts tokio tasks through trait objects.
//!
//! tokio compiles its whole task machinery again for every type of future or closure that it is
//! given. Erasing the type first costs an allocation per task, and shortens the build.

use std::any::Any;

use futures_util::future::BoxFuture;
use tokio::task::{JoinError, JoinHandle};

/// Erases the type of a future, as is needed before it is added to a `JoinSet`.
pub(crate) fn boxed(future: impl Future<Output = ()> + Send + 'static) -> BoxFuture<'static, ()> {
    Box::pin(future)
}

/// Runs a future as a task of its own, as `tokio::spawn` does.
pub(crate) fn spawn(future: impl Future<Output = ()> + Send + 'static) -> JoinHandle<()> {
    tokio::spawn(boxed(future))
}

/// Starts `work` on a blocking thread at once, as `tokio::task::spawn_blocking` does.
pub(crate) fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> impl Future<Output = Result<T, JoinError>> {
    let work: Box<dyn FnOnce() -> Box<dyn Any + Send> + Send> = Box::new(|| Box::new(work()));
    let task = tokio::task::spawn_blocking(work);
    async { Ok(*task.await?.downcast().expect("the task returns the type that `work` does")) }
}
