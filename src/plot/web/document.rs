//! The HTML around a page's content.

use base64::Engine;
use serde_json::Value;

/// A page may load nothing, so it is the same offline.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const STYLE: &str = include_str!("page.css");
const BODY: &str = include_str!("page.html");
/// `tools/vendor_three` makes these two.
const LIBRARY: &str = include_str!("three/three.min.js");
const LICENCE: &str = include_str!("three/LICENSE");
/// They form one module.
const SCRIPTS: &str = concat!(
    include_str!("text.js"),
    include_str!("chart.js"),
    include_str!("surface.js"),
    include_str!("stage.js"),
    include_str!("panel.js"),
    include_str!("pointer.js"),
    include_str!("page.js"),
);

/// All that comes from a user or a file is in `content`, and the scripts only ever set it as text.
pub(super) fn around(content: &Value) -> String {
    // Only a `<` can end a script element or start a comment in it, and in JSON that is always within a string.
    let content = content.to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>igabem</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{BODY}\
         <script id=\"content\" type=\"application/json\">{content}</script>\n\
         <script>\n/* three.js\n\n{LICENCE}*/\n{LIBRARY}</script>\n\
         <script type=\"module\">\n{SCRIPTS}</script>\n</body>\n</html>\n"
    )
}

/// `bytes` as a JSON string.
pub(super) fn packed(bytes: impl IntoIterator<Item = u8>) -> Value {
    base64::engine::general_purpose::STANDARD.encode(Vec::from_iter(bytes)).into()
}

/// `numbers` in single precision, as a `Float32Array` holds them.
pub(super) fn packed_floats(numbers: impl IntoIterator<Item = f64>) -> Value {
    packed(numbers.into_iter().flat_map(|number| (number as f32).to_le_bytes()))
}
