//! The size of a worksheet, and the names of its cells.

pub(super) const MOST_ROWS: usize = 1 << 20;
pub(super) const MOST_COLUMNS: usize = 1 << 14;
/// Of one cell, in units of UTF-16.
pub(super) const MOST_CHARACTERS: usize = 32_767;

/// A cell's name, such as `F12`, from a column that counts from 0 and a row that counts from 1.
pub(super) fn cell_name(column: usize, row: usize) -> String {
    let letters = std::iter::successors(Some(column), |column| (column / 26).checked_sub(1));
    let mut letters: Vec<char> = letters.map(|column| char::from(b'A' + (column % 26) as u8)).collect();
    letters.reverse();
    format!("{}{row}", String::from_iter(letters))
}

/// The column and the row that [`cell_name`] would make this name of.
pub(super) fn cell_place(name: &str) -> Option<(usize, usize)> {
    let (letters, row) = name.split_at(name.find(|c: char| !c.is_ascii_alphabetic())?);
    let mut column: usize = 0;
    for letter in letters.to_ascii_uppercase().bytes() {
        column = column.checked_mul(26)?.checked_add(usize::from(letter - b'A') + 1)?;
    }
    Some((column.checked_sub(1)?, row.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_a_spreadsheet_letters_them() {
        let names = [0, 25, 26, 51, 701, 702, MOST_COLUMNS - 1].map(|column| cell_name(column, 12));
        assert_eq!(names, ["A12", "Z12", "AA12", "AZ12", "ZZ12", "AAA12", "XFD12"]);
        assert_eq!(
            ["A1", "aa12", "XFD7", "12"].map(cell_place),
            [Some((0, 1)), Some((26, 12)), Some((16383, 7)), None]
        );
    }
}
