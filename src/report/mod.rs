//! Results as text, JSON, CSV, workbooks and HTML. Nothing here prints.

mod data;
mod flows;
mod folder;
#[cfg(feature = "html")]
mod html;
mod studies;
mod text;
mod words;

pub use data::{json, plan_csv};
#[cfg(feature = "cli")]
pub(crate) use flows::flow_files;
pub use flows::write_flows;
pub use folder::Folder;
#[cfg(feature = "html")]
pub use html::{html, rcl_html, scaling_html};
pub use studies::{batch_summary, rcl_summary, scaling_summary};
pub use text::summary;
