//! Mesh files, which are recognised only to be refused with advice.

use super::words::Words;
use crate::Error;

/// The first words of text formats, in lower case, and the formats.
const FIRST_WORDS: [(&str, &str); 9] = [
    ("solid", "an STL"),
    ("v vn vt vp f o g s mtllib usemtl", "an OBJ"),
    ("$meshformat $nod $nodes $comments $physicalnames", "a Gmsh"),
    ("(0 (1 (2", "a Fluent"),
    ("ply", "a PLY"),
    ("off coff noff", "an OFF"),
    ("meshversionformatted", "a Medit"),
    ("*heading *node *node,", "an Abaqus"),
    ("mesh3d", "a Netgen"),
];

/// The root elements of formats in XML.
const ROOTS: [(&str, &str); 4] =
    [("<VTKFile", "a VTK"), ("<COLLADA", "a COLLADA"), ("<amf", "an AMF"), ("<X3D", "an X3D")];

/// How far into a file its root element or its list of members is looked for.
const HEAD: usize = 4096;

pub(super) fn refusal(format: &str) -> Error {
    let cause = format!(
        "this is {format} mesh, and igabem solves on exact surfaces: export the model from its CAD program as STEP \
         or IGES"
    );
    Error::unsupported("line 1", cause)
}

/// The format that the undecoded `bytes` show. Most of these may go on with binary data.
pub(super) fn by_bytes(bytes: &[u8]) -> Option<&'static str> {
    let has = |part: &[u8], word: &[u8]| part.windows(word.len()).any(|window| window == word);
    let ends = [&bytes[..bytes.len().min(HEAD)], &bytes[bytes.len().saturating_sub(HEAD)..]];
    if is_binary_stl(bytes) {
        return Some("an STL");
    } else if bytes.starts_with(b"PK") && ends.iter().any(|part| has(part, b"3D/3dmodel")) {
        return Some("a 3MF");
    } else if bytes.starts_with(b"<") {
        return ROOTS.iter().find(|(root, _)| has(ends[0], root.as_bytes())).map(|found| found.1);
    }
    let starts: [(&[u8], _); 6] = [
        (b"$MeshFormat", "a Gmsh"),
        (b"ply\n", "a PLY"),
        (b"ply\r", "a PLY"),
        (b"# vtk DataFile", "a VTK"),
        (b"#VRML", "a VRML"),
        (b"glTF", "a glTF"),
    ];
    starts.iter().find(|(start, _)| bytes.starts_with(start)).map(|found| found.1)
}

/// The format that the first word of `text` shows.
pub(super) fn by_text(text: &str) -> Option<&'static str> {
    let first = Words::new(text).next()?;
    let known =
        FIRST_WORDS.iter().find(|(words, _)| words.split(' ').any(|word| word.eq_ignore_ascii_case(first)));
    known.map(|found| found.1)
}

/// Binary STL has no mark: 80 free bytes, the number of triangles, and 50 bytes for each. Text in the place of that
/// number would announce gigabytes.
fn is_binary_stl(bytes: &[u8]) -> bool {
    let Some((count, triangles)) = bytes.get(80..).and_then(<[u8]>::split_first_chunk) else { return false };
    let count = u32::from_le_bytes(*count) as usize;
    count > 0 && triangles.len() / 50 == count
}
