//! Files that are not read, and the step that makes each into one that is. Only a file's first bytes
//! and its name are looked at. A pickle above all is never unpickled, since that runs code.

use std::path::Path;

use crate::error::{Error, Result, bail};

const MAT_FILE: &str = "this is a MAT-file, which is not read; \
    in MATLAB or Octave, write the case as text with savecase('case.m', loadcase('case.mat'))";
const PICKLE: &str = "this is a Python pickle, which is not opened because it can run code; \
    if it is a pandapower net that you trust, save it with pandapower.to_json(pandapower.from_pickle(FILE), 'net.json')";
const SQLITE: &str = "this is an SQLite database, which is not read; if it holds a pandapower net, \
    save it with pandapower.to_json(pandapower.from_sqlite(FILE), 'net.json'), and else export its tables as CSV";
pub(super) const OTHER_WORKBOOK: &str = "this kind of workbook is not read; \
    open it in a spreadsheet, and save it without a password as .xlsx, or each table as CSV";
pub(super) const PACKED: &str = "this is a compressed file or an archive; unpack it, and name what was in it";
const DATA_FILE: &str = "this is a binary data file, which is not read; \
    export its tables as CSV, or a pandapower net with pandapower.to_json";
const PDF: &str = "this is a PDF document; copy its tables into a workbook";

/// How an `.xls` workbook starts, and an `.xlsx` one that has a password.
pub(super) const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Whether a file starts as a workbook of any kind does.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

/// How each kind of file starts.
const SIGNATURES: [(&[u8], &str); 22] = [
    (b"MATLAB 5.0 MAT-file", MAT_FILE),
    (b"MATLAB 7.3 MAT-file", MAT_FILE),
    (b"Octave-1-", MAT_FILE),
    (b"\x80\x02", PICKLE),
    (b"\x80\x03", PICKLE),
    (b"\x80\x04", PICKLE),
    (b"\x80\x05", PICKLE),
    (b"SQLite format 3\0", SQLITE),
    (COMPOUND_FILE, "this is a workbook, not text; give it a name that ends in .xls, or save it as CSV"),
    (b"\x1f\x8b", PACKED),
    (b"BZh91AY", PACKED),
    (b"\xfd7zXZ\0", PACKED),
    (b"\x28\xb5\x2f\xfd", PACKED),
    (b"7z\xbc\xaf", PACKED),
    (b"Rar!\x1a", PACKED),
    (b"\x89HDF", DATA_FILE),
    (b"\x93NUMPY", DATA_FILE),
    (b"PAR1\x15", DATA_FILE),
    (b"ARROW1\0", DATA_FILE),
    (b"\0\x01\0\0Standard Jet", DATA_FILE),
    (b"\0\x01\0\0Standard ACE", DATA_FILE),
    (b"%PDF-", PDF),
];

/// Refuses a file that starts as a known binary kind does, whatever its name.
pub(super) fn refuse_binary(bytes: &[u8]) -> Result<()> {
    for (signature, cure) in SIGNATURES {
        if bytes.starts_with(signature) {
            bail!("{cure}");
        }
    }
    Ok(())
}

/// Why a file whose content is of no known format is refused, as far as its name tells.
pub(super) fn by_name(path: &Path) -> Option<Error> {
    let cure = match path.extension()?.to_string_lossy().to_lowercase().as_str() {
        "mat" => MAT_FILE,
        "p" | "pkl" | "pickle" => PICKLE,
        "xlsb" | "fods" | "numbers" => OTHER_WORKBOOK,
        "raw" | "rawx" | "sav" => {
            "PSS/E files are not read; convert a .raw file with MATPOWER's psse2mpc, and save it with savecase as .m"
        }
        "pfd" | "dgs" => {
            "PowerFactory files are not read; convert the project with pandapower's converter, and save it with to_json"
        }
        "xml" | "rdf" => "XML is not read; convert a CIM model with pandapower's converter, and save it with to_json",
        "py" | "ipynb" => "Python is not run; save the net that it builds with pandapower.to_json",
        _ => return None,
    };
    Some(Error::input(cure))
}
