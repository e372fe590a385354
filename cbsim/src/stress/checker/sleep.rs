//! Which slots a handset that follows schedules is sure to read (3GPP TS 44.012 §2.1, Annex A).

use crate::stress::story::Announced;

/// The most that a schedule describes, and the slot of the next one.
const LONGEST_PERIOD: u64 = 49;

#[derive(Default)]
pub struct Sleep {
    /// The number of the period's first slot, and what was announced.
    period: (u64, Vec<Announced>),
    /// Whether it may pass over all old pages.
    may_skip_old: bool,
    /// Announced pages that it wanted and lost: each with its place in the period, from 1.
    owed: Vec<(u8, u16)>,
    /// Before this slot, there is no telling what it knows.
    unsure_until: u64,
}

impl Sleep {
    fn end(&self) -> u64 {
        self.period.0 + self.period.1.len() as u64
    }

    pub fn schedule(&mut self, slot: u64, begin: u8, slots: &[Announced]) {
        let first = slot + 2 - u64::from(begin);
        if slot < self.end().max(self.unsure_until) {
            // It may have slept through this one.
            self.unsure_until = self.unsure_until.max(self.end()).max(first + slots.len() as u64);
        }
        let follows = first <= self.end().max(self.unsure_until) + 2;
        self.may_skip_old = follows && (self.owed.is_empty() || slot != self.end());
        (self.period, self.owed) = ((first, slots.into()), Vec::new());
    }

    /// Something has happened that may or may not make it drop its schedule.
    pub fn doubt(&mut self) {
        self.unsure_until = self.unsure_until.max(self.end());
        self.owed.clear();
    }

    /// What it has just read may pass for any schedule.
    pub fn confuse(&mut self, slot: u64) {
        self.doubt();
        self.unsure_until = self.unsure_until.max(slot + 1 + LONGEST_PERIOD);
    }

    /// Whether a page with a selected identifier is surely read, or `None` if no schedule is in force.
    /// `is_missed` says that the handset lacks it and will not get it now, and `is_unseen` that even its
    /// header is lost.
    pub fn reads(
        &mut self,
        slot: u64,
        identifier: u16,
        is_missed: bool,
        is_unseen: bool,
    ) -> Option<bool> {
        if slot < self.unsure_until {
            return Some(false);
        }
        let index = usize::try_from(slot.checked_sub(self.period.0)?).ok()?;
        let announced = *self.period.1.get(index)?;
        let is_read = match announced {
            Announced::New(own) => own == identifier,
            Announced::Old(own) => own == identifier && !self.may_skip_old,
            Announced::Repeat(earlier) => self.owed.contains(&(earlier, identifier)),
            Announced::Advised => true,
            Announced::Optional => false,
        };
        if !is_unseen {
            self.owed.retain(|own| own.1 != identifier);
        }
        if is_read && is_missed && matches!(announced, Announced::New(_) | Announced::Old(_)) {
            self.owed.push((index as u8 + 1, identifier));
        }
        Some(is_read)
    }
}
