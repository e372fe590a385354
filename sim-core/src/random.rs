//! Randomness addressed by purpose and entity.
//!
//! A draw is a pure function of its [`Key`], so it depends on no thread, on no order of
//! evaluation, and on no other draw having been made.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// What a stream is for. The numbers select the ChaCha stream: changing one changes every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    FrameOffset = 1,
    Shadowing = 2,
    Movement = 3,
    MeasurementPhase = 4,
    BlockLoss = 5,
    LinkJitter = 6,
    Subscriber = 7,
    Habits = 8,
    Fading = 9,
    Profile = 10,
    Stress = 11,
}

/// The root of all of a run's randomness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(pub u64);

impl Seed {
    pub fn key(self, purpose: Purpose) -> Key {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&self.0.to_le_bytes());
        let mut stream = ChaCha8Rng::from_seed(bytes);
        stream.set_stream(purpose as u64);
        Key(stream.next_u64())
    }
}

/// An address in the space of draws, and also a running hash. Narrow it with [`Key::with`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key(u64);

impl Key {
    /// The `index`-th output of the SplitMix64 generator (Steele, Lea and Flood) seeded with `self`.
    #[inline]
    #[must_use]
    pub const fn with(self, index: u64) -> Self {
        let mut z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(z ^ (z >> 31))
    }

    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        name.bytes().fold(self.with(name.len() as u64), |key, byte| key.with(byte.into()))
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Uniform in `0..bound`; zero if `bound` is.
    #[inline]
    pub const fn below(self, bound: u64) -> u64 {
        ((self.0 as u128 * bound as u128) >> 64) as u64
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn unit(self) -> f64 {
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    #[inline]
    pub const fn happens(self, chance: Chance) -> bool {
        self.0 >> 32 < chance.0
    }
}

/// So many binary places of each trial's number are drawn beforehand.
const PLACES_DRAWN: u32 = 8;

/// 64 independent trials, whose numbers are drawn a binary place at a time, all at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trials {
    key: Key,
    /// For each count of leading places, the trials that have only zeros there.
    small: [u64; PLACES_DRAWN as usize + 1],
}

impl Trials {
    #[inline]
    pub fn new(key: Key) -> Self {
        let mut small = [u64::MAX; _];
        for count in 1..small.len() {
            small[count] = small[count - 1] & !key.with(32 - count as u64).bits();
        }
        Self { key, small }
    }

    /// Those of `asked` whose numbers are below `chance`.
    #[inline(always)]
    pub fn which_happen(&self, chance: Chance, asked: u64) -> u64 {
        let zeros = (chance.0 | 1).leading_zeros().clamp(32, 32 + PLACES_DRAWN) - 32;
        let (mut undecided, mut below, mut place) =
            (asked & self.small[zeros as usize], 0, 32 - zeros);
        if chance == Chance::ALWAYS {
            return asked;
        }
        while undecided != 0 && place > 0 {
            place -= 1;
            let (ones, own) =
                (self.key.with(place.into()).bits(), (chance.0 >> place & 1).wrapping_neg());
            (undecided, below) = (undecided & !(ones ^ own), below | undecided & own & !ones);
        }
        below
    }
}

/// A probability in units of 2⁻³², with 0 and 1 exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chance(u64);

impl Chance {
    pub const NEVER: Self = Self(0);
    pub const ALWAYS: Self = Self(1 << 32);

    pub fn new(probability: f64) -> Self {
        Self((probability.clamp(0.0, 1.0) * Self::ALWAYS.0 as f64).round() as u64)
    }

    pub fn probability(self) -> f64 {
        self.0 as f64 / Self::ALWAYS.0 as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_follow_the_published_splitmix64_sequence() {
        let outputs = [0, 1, 2].map(|index| Key(1_234_567).with(index).bits());
        assert_eq!(outputs, [6457827717110365317, 3203168211198807973, 9817491932198370423]);
    }

    #[test]
    fn trials_drawn_together_have_their_chance_and_do_not_depend_on_which_are_asked() {
        for probability in [0.0, 0.003, 0.3, 1.0] {
            let all = |word| {
                Trials::new(Key(9).with(word)).which_happen(Chance::new(probability), u64::MAX)
            };
            let (seen, expected) = (
                (0..10_000).map(|word| all(word).count_ones()).sum::<u32>(),
                640_000.0 * probability,
            );
            assert!(
                (f64::from(seen) - expected).abs() <= 4.0 * (expected * (1.0 - probability)).sqrt(),
                "{seen}"
            );
            assert_eq!(
                Trials::new(Key(9).with(5)).which_happen(Chance::new(probability), 0xff00),
                all(5) & 0xff00
            );
        }
    }

    #[test]
    fn purposes_and_seeds_give_different_keys() {
        assert_ne!(Seed(1).key(Purpose::Movement), Seed(1).key(Purpose::BlockLoss));
        assert_ne!(Seed(1).key(Purpose::Movement), Seed(2).key(Purpose::Movement));
    }

    #[test]
    fn draws_for_neighbouring_frames_and_handsets_are_independent() {
        let (key, chance, trials) = (Seed(7).key(Purpose::BlockLoss), Chance::new(0.3), 400_000);
        let lost = |handset: u64, frame: u64| key.with(handset).with(frame).happens(chance);
        let all = (0..trials).filter(|&h| lost(2 * h, 0) && lost(2 * h, 51) && lost(2 * h + 1, 0));
        let (expected, seen) = (0.027 * trials as f64, all.count() as f64);
        assert!((seen - expected).abs() < 4.0 * expected.sqrt(), "{seen} against {expected}");
    }
}
