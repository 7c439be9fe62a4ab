//! The order in which Python goes through a set of whole numbers: that of their slots in its hash table.

/// How many further slots are tried in a row before the search jumps.
const RUN: usize = 9;

pub(super) fn in_set_order(numbers: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
    let (mut slots, mut count) = (vec![None; 8], 0usize);
    for number in numbers {
        let slot = slot_for(&slots, number);
        if slots[slot].replace(number).is_none() {
            count += 1;
        }
        // A table grows when it is three fifths full.
        if 5 * count >= 3 * (slots.len() - 1) {
            let room = if count > 50_000 { 2 * count } else { 4 * count };
            let old = std::mem::replace(&mut slots, vec![None; (room + 1).next_power_of_two()]);
            for number in old.into_iter().flatten() {
                let slot = slot_for(&slots, number);
                slots[slot] = Some(number);
            }
        }
    }
    slots.into_iter().flatten()
}

/// The slot that holds a number, or else the free one that it would take.
fn slot_for(slots: &[Option<u64>], number: u64) -> usize {
    let (mut start, mut high_bits) = (number as usize % slots.len(), number as usize);
    loop {
        let end = if start + RUN < slots.len() { start + RUN } else { start };
        if let Some(slot) = (start..=end).find(|&slot| slots[slot].is_none_or(|held| held == number)) {
            return slot;
        }
        high_bits >>= 5;
        start = (5 * start + 1 + high_bits) % slots.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_pythons_list_of_a_set() {
        let order = |numbers: &[u64]| in_set_order(numbers.iter().copied()).collect::<Vec<_>>();
        assert_eq!(order(&[2, 3, 9, 2]), [9, 2, 3]);
        assert_eq!(order(&[8, 0, 16, 40]), [8, 0, 40, 16]);
        assert_eq!(order(&[700, 3, 35, 67, 31, 63, 1000, 12]), [35, 67, 3, 1000, 12, 700, 63, 31]);
        assert_eq!(
            order(&[37, 148, 333, 92, 425, 332, 313, 368, 497, 200, 477, 328, 253, 252, 325, 472, 193, 488, 357, 300]),
            [148, 37, 425, 300, 313, 193, 325, 200, 328, 332, 333, 472, 92, 477, 357, 488, 368, 497, 252, 253]
        );
    }
}
