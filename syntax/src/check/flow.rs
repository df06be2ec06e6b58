//! Definite assignment: which locals have a value on every path to the current point.
//!
//! The state is never copied. Assignments go on a trail, and a branch is undone by cutting the trail back.

#[derive(Default)]
pub(super) struct Flow {
    assigned: Vec<bool>,
    trail: Vec<usize>,
    ended: bool,
}

/// A point that paths fork from, and where some of them meet again.
pub(super) struct Junction {
    fork: usize,
    fork_ended: bool,
    /// What every path that has arrived assigned since the fork; `None` while none has.
    common: Option<Vec<usize>>,
}

impl Flow {
    pub fn is_reachable(&self) -> bool {
        !self.ended
    }

    /// No path goes on from here.
    pub fn end(&mut self) {
        self.ended = true;
    }

    pub fn assign(&mut self, local: usize) {
        if self.assigned.len() <= local {
            self.assigned.resize(local + 1, false);
        }
        if !std::mem::replace(&mut self.assigned[local], true) {
            self.trail.push(local);
        }
    }

    pub fn has_value(&self, local: usize) -> bool {
        self.ended || self.assigned.get(local) == Some(&true)
    }

    pub fn fork(&self) -> Junction {
        Junction { fork: self.trail.len(), fork_ended: self.ended, common: None }
    }

    /// The current path may go to where `junction`'s paths meet.
    pub fn arrive(&self, junction: &mut Junction) {
        match &mut junction.common {
            _ if self.ended => {}
            Some(common) => common.retain(|&local| self.assigned[local]),
            None => junction.common = Some(self.trail[junction.fork..].to_vec()),
        }
    }

    /// Goes back to the fork, to follow another path.
    pub fn rewind(&mut self, junction: &Junction) {
        self.trail.drain(junction.fork..).for_each(|local| self.assigned[local] = false);
        self.ended = junction.fork_ended;
    }

    /// Goes on from where the paths meet.
    pub fn join(&mut self, junction: Junction) {
        self.rewind(&junction);
        self.ended = junction.common.is_none();
        junction.common.into_iter().flatten().for_each(|local| self.assign(local));
    }
}
