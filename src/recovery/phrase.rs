//! The words by which a contact knows that the person they are speaking to is the one who opened the case.
//!
//! Only the recovering session is shown them. They are derived from the case, and so are stored and mailed nowhere.

use uuid::Uuid;

use crate::base::keys::{self, Keys};

const LENGTH: usize = 4;
/// 128 words that are easy to say and spell.
const WORDS: &str = "\
    acorn amber anchor apple arrow badge bamboo banana basket beach bench bicycle blanket bottle bridge bucket \
    butter button cabin cactus camel candle canoe canyon carpet castle cherry circus cloud coconut comet copper \
    cotton cricket crystal dolphin donkey dragon drum eagle elbow engine falcon feather finger forest fountain \
    garden garlic ginger glove guitar hammer helmet honey island jacket jungle kettle kitten ladder lantern lemon \
    lion lizard magnet mango marble melon mirror monkey mountain napkin needle noodle ocean olive onion orange \
    otter panda paper parrot pencil pepper piano pillow planet pocket potato pumpkin puzzle rabbit radio ribbon \
    river robot rocket saddle salad shadow shovel silver spider spoon sugar summer table tiger toast tomato \
    tractor trumpet tulip tunnel turtle valley velvet violin wagon walnut window winter wizard yellow zebra zipper \
    zero";

pub fn of(keys: &Keys, case_id: Uuid) -> String {
    let mut words: Vec<&str> = WORDS.split(' ').collect();
    let picks = keys.hash("recovery phrase", case_id).into_iter().take(LENGTH);
    // No word twice, which a listener would take for a slip.
    picks.map(|byte| words.swap_remove(usize::from(byte) % words.len())).collect::<Vec<_>>().join(" ")
}

/// Case, spaces and punctuation do not matter.
pub fn matches(keys: &Keys, case_id: Uuid, typed: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    keys::equal(letters(typed).as_bytes(), letters(&of(keys, case_id)).as_bytes())
}
