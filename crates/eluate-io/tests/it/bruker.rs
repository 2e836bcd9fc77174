use eluate_io::BrukerExperiment;

use crate::support::{Folder, example};

#[test]
fn an_unrecorded_group_delay_follows_from_firmware_and_decimation() {
    let (folder, parameters) =
        (Folder::new(), std::fs::read_to_string(example("bruker/parameters")).unwrap());
    folder.file("fid", [1; 32]);
    for (keys, delay) in [
        ("DSPFVS= 10;DECIM= 2", Some(44.75)),
        ("DSPFVS= 10;DECIM= 2048", Some(70.492_431_640_625)),
        ("DSPFVS= 11;DECIM= 16", Some(72.25)),
        ("DSPFVS= 12;DECIM= 16;GRPDLY= -1", Some(71.625)),
        ("DSPFVS= 13;DECIM= 32", Some(2.984_375)),
        ("DSPFVS= 12;DECIM= 16;GRPDLY= 68", Some(68.0)),
        ("DSPFVS= 12;DECIM= 16;DIGMOD= 0", Some(0.0)),
        ("DSPFVS= 13;DECIM= 128", None),
        ("DSPFVS= 20;DECIM= 16", None),
        ("DECIM= 16", None),
    ] {
        folder.file("acqus", parameters.replace("GRPDLY= 2", &keys.replace(';', "\n##$")));
        assert_eq!(
            BrukerExperiment::open(folder.path()).unwrap().fid(1).unwrap().group_delay,
            delay,
            "{keys}"
        );
    }
}
