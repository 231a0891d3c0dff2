//! Stopping a search from outside it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A token that stops the searches it was given to, from any thread. Its clones are the same token.
#[derive(Clone, Default)]
pub struct Cancel(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_set: AtomicBool,
    condition: Option<Box<dyn Fn() -> bool + Send + Sync>>,
}

impl Cancel {
    /// A token that is not set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// A token that also sets itself once `condition` holds. A search asks it on its own thread,
    /// many times a second, so it must be quick.
    pub fn when(condition: impl Fn() -> bool + Send + Sync + 'static) -> Cancel {
        Cancel(Arc::new(Shared { condition: Some(Box::new(condition)), ..Shared::default() }))
    }

    /// Stops the searches under way, and all later ones until [`Cancel::reset`].
    pub fn cancel(&self) {
        self.0.is_set.store(true, Ordering::Relaxed);
    }

    /// Lets searches run again.
    pub fn reset(&self) {
        self.0.is_set.store(false, Ordering::Relaxed);
    }

    /// Whether the token is set.
    pub fn is_cancelled(&self) -> bool {
        if self.0.condition.as_ref().is_some_and(|condition| condition()) {
            self.cancel();
        }
        self.0.is_set.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Cancel {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_tuple("Cancel").field(&self.0.is_set).finish()
    }
}
