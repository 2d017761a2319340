//! The text formats of frames.

use crate::support::{Folder, MEDLEY};
use serde_json::{Value, json};

fn rows(folder: &Folder, name: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(folder.path(name)).unwrap();
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn json_holds_the_scene_as_written() {
    let folder = Folder::with_scene(MEDLEY);
    folder.physex("run scene.phx -o out.json -o out.jsonl").succeeds();
    let mut document = folder.json("out.json");
    assert_eq!((&document["format"], &document["version"]), (&json!("physex-frames"), &json!(1)));
    assert_eq!([&document["units"]["vel"], &document["units"]["charge"], &document["units"]["gap"]], ["m/s", "C", "m"]);

    let frames = document.as_object_mut().unwrap().remove("frames").unwrap();
    let a = json!({"id": 0, "name": "Zoë", "pos": [0.0, 1.0, 0.0], "vel": [1.0, 0.0, 0.0], "mass": 1.0, "radius": 0.1,
        "color": "teal", "charge": 2.0, "hits": 0, "marked": false, "spin": [0.0, 0.0, 0.0], "partner": null});
    assert_eq!(frames[0]["blobs"][0], a);
    assert_eq!(frames[0]["blobs"][1]["partner"], 0);
    assert_eq!(frames[0]["probes"], json!({"gap": 2.0_f64.sqrt(), "centre": [0.5, 1.5, 0.0]}));
    assert_eq!(frames[0]["links"], json!([{"a": 0, "b": 1, "kind": "spring"}]));
    assert_eq!(frames[0]["walls"], json!([{"point": [0.0, -50.0, 0.0], "normal": [0.0, 1.0, 0.0]}]));
    assert_eq!(frames[1].get("links"), None);

    let lines: Vec<Value> = folder.text("out.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines[0], document);
    assert_eq!(&lines[1..], frames.as_array().unwrap());
}

#[test]
fn csv_and_xyz_hold_the_same_first_frame() {
    let folder = Folder::with_scene(MEDLEY);
    folder.physex("run scene.phx -o out.csv -o out.xyz").succeeds();
    let (csv, xyz) = (folder.text("out.csv"), folder.text("out.xyz"));
    let (csv, xyz): (Vec<_>, Vec<_>) = (csv.lines().collect(), xyz.lines().collect());
    let columns = "t,id,name,x,y,z,vx,vy,vz,mass,radius,charge,hits,marked,spin.x,spin.y,spin.z,partner,gap,centre.x";
    assert!(csv[0].starts_with(columns));
    assert_eq!(
        csv[2],
        "0.0,1,b,1.0,2.0,0.0,0.0,0.0,0.0,1.0,0.0,0.0,3,true,0.0,0.0,1.0,0,1.4142135623730951,0.5,1.5,0.0"
    );
    assert_eq!((csv.len(), xyz.len()), (1 + 5 * 2, 5 * 4));
    assert_eq!([xyz[0], xyz[3]], ["2", "X 1.0 2.0 0.0 0.0 0.0 0.0 1.0 0.0 1 b 0.0 3 T 0.0 0.0 1.0 0 1.0 0.0 0.0 0.0"]);
}

#[test]
fn files_do_not_depend_on_threads_back_end_or_the_scenes_name() {
    let folder = Folder::with_scene(MEDLEY);
    folder.write("copy.phx", MEDLEY.replace('\n', "\r\n"));
    folder.physex("run scene.phx --threads 1 --backend portable -o a.json --checkpoint a").succeeds();
    folder.physex("run copy.phx --threads 3 -o b.json --checkpoint b").succeeds();
    assert_eq!(folder.text("a.json"), folder.text("b.json"));
    assert_eq!(folder.bytes("a"), folder.bytes("b"));
}

#[test]
fn names_stay_text() {
    let names = ["=1+1", "@x", "a,\"b\"\nc", "two words", ""];
    let blobs: String = names.iter().map(|name| format!("{{ blob b = {{ name: {name:?} }}; }}")).collect();
    let folder = Folder::with_scene(&format!("world {{ duration: 0 }} {blobs}"));
    folder.physex("run scene.phx -o out.csv -o out.xyz -o out.json").succeeds();
    let cells: Vec<_> = rows(&folder, "out.csv")[1..].iter().map(|row| row[2].clone()).collect();
    assert_eq!(cells, ["'=1+1", "'@x", names[2], names[3], ""]);
    let xyz = folder.text("out.xyz");
    let fields: Vec<_> = xyz.lines().skip(2).map(|line| line.split_whitespace().skip(10).collect::<Vec<_>>()).collect();
    let names_written = ["%3D1+1", "@x", "a,%22b%22%0Ac", "two%20words", "-"];
    assert_eq!(fields, names_written.map(|name| [name, "1.0", "0.0", "0.0", "0.0"]));
    assert_eq!(folder.json("out.json")["frames"][0]["blobs"][2]["name"], names[2]);
}

#[test]
fn clashing_names_get_columns_of_their_own() {
    let scene = "world { duration: 0 } property float vx = 7 K; property float heat = 8 J; blob b = { mass: 2 kg };
        probe mass = 3 s; probe heat = 9 W;";
    let folder = Folder::with_scene(scene);
    folder.physex("run scene.phx -o out.csv -o out.json").succeeds();
    let rows = rows(&folder, "out.csv");
    assert_eq!(rows[0][9..], ["mass", "radius", "property.vx", "heat", "probe.mass", "probe.heat"]);
    assert_eq!(rows[1][9..], ["2.0", "0.0", "7.0", "8.0", "3.0", "9.0"]);
    let units = &folder.json("out.json")["units"];
    assert_eq!(["mass", "probe.mass", "heat", "probe.heat"].map(|name| &units[name]), ["kg", "s", "J", "W"]);
}

#[test]
fn json_has_null_for_what_is_not_finite_and_probes_outlive_the_blobs() {
    let folder = Folder::with_scene("world { duration: 1, dt: 1 } probe rate = 1 / t;");
    folder.physex("run scene.phx -o out.json -o out.csv").succeeds();
    assert_eq!(folder.json("out.json")["frames"][0]["probes"], json!({"rate": null}));
    assert!(folder.text("out.csv").ends_with("rate\n0.0,,,,,,,,,,,inf\n1.0,,,,,,,,,,,1.0\n"));
}

#[cfg(unix)]
#[test]
fn links_pipes_and_permissions_are_left_as_they_are() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt};
    let folder = Folder::with_scene(MEDLEY);
    let line = "umask 022; touch kept.csv; chmod 640 kept.csv; ln -s real.json link.json; mkfifo pipe; cat pipe > got &
        $PHYSEX run scene.phx -o kept.csv -o link.json -o pipe -o new.jsonl && wait";
    folder.shell(line).succeeds();
    let metadata = |name| std::fs::symlink_metadata(folder.path(name)).unwrap();
    assert_eq!(["kept.csv", "real.json"].map(|name| metadata(name).permissions().mode() & 0o777), [0o640, 0o644]);
    assert!(metadata("link.json").is_symlink() && metadata("pipe").file_type().is_fifo());
    assert_eq!(folder.text("got"), folder.text("new.jsonl"));
}
