//! Texts that can be read in two ways: the reading that is taken, its note, and the option for the other.

use crate::harness::{Folder, read_text as read};

#[test]
fn a_clean_file_gets_no_note() {
    for (contents, flags) in [
        ("4\n6\n", ""),
        ("\n4\r\n6\r\n\r\n\r\n", ""),
        ("level\n4\n6\n", ""),
        ("Level (dB)\n4\n6\n", ""),
        ("ch1\n4\n6\n", ""),
        ("######\n# Taps\n######\n4\n# next\n6\n\n# end\n", ""),
        ("* Taps at 48000 Hz\n* 2 of them\n4\n* next\n6\n", ""),
        ("time,level\n0,4\n\n#, later\n1,6\n", "--column level"),
        ("# t y\n0 4\n1 6\n", "--column y"),
        ("// t,y\n0,4\n1,6\n", "--column y"),
        ("North,4,7\nSouth,6,8\n", "--column 2"),
        ("2021,4\n2022,6\n", "--column 2"),
        ("3,4,5\n5,6,7\n", "--column 2"),
        (",0\n0,4\n1,6\n", "--column 2"),
        ("Year,2021\nNorth,4\nSouth,6\n", "--column 2 --header"),
    ] {
        read(contents, flags).prints("4 6").is_silent();
    }
}

#[test]
fn a_header_of_numbers() {
    let years = "Region,2021,2022\nNorth,4,7\nSouth,5,8";
    read(years, "--column 3").prints("2022 7 8").says(&["line 1", "--header"]);
    read(years, "--column 3 --no-header").prints("2022 7 8").is_silent();
    read(years, "--column 3 --header").prints("7 8");
    read(years, "--column 2022").prints("7 8");
    read(years, "--column 2022 --no-header").fails(1, &["no column '2022'"]);
    read(years, "--header --no-header").fails(2, &["--header"]);
    read(format!("Sales,,\n{years}"), "--column 3 --header").prints("7 8");
    for (contents, name) in [
        ("2021,2022\n4,7\n5,8\n", "2022"),
        ("Region\t2022\nNorth\t7\nSouth\t8\n", "2022"),
        ("400 410 420\n1 7 2\n3 8 1\n", "410"),
        ("0,1\n0.5,7.0\n0.25,8.0\n", "name:1"),
        ("5;2022;Q1\n1;7;2\n3;8;1\n", "2022"),
    ] {
        let first = name.trim_start_matches("name:");
        read(contents, "--column 2").prints(&format!("{first} 7 8")).says(&["--header"]);
        read(contents, "--column 2 --header").prints("7 8");
        read(contents, &format!("--column {name}")).prints("7 8");
    }
    read("2021\n4\n5\n", "").prints("2021 4 5").says(&["--header"]);
    read("2021\n4\n5\n", "--header").prints("4 5");
    read("2021,2022\n4,7\n", "--header --column 2022").prints("7");
    read("time,level\n0,7\n1,8\n", "--header --column 2").prints("7 8");
    read("0,5\n1,6\n", "--column 5").fails(1, &["no column '5'", "--header"]);
    read("2theta,counts\n10,7\n11,8\n", "--column counts").prints("7 8");
    read("2024 results\nt,y\n0,7\n1,8\n", "--column y").prints("7 8").says(&["2024 results"]);
    read("id,2021-01\na,7\nb,8\n", "--column 2").fails(1, &["line 1", "--header"]);
}

#[test]
fn a_column_whose_name_is_a_position() {
    let table = "t,1,2\n0,10,20\n1,11,21";
    read(table, "--column 2").prints("10 11").says(&["--column name:2"]);
    read(table, "--column name:2").prints("20 21");
    read(table, "--column 2 --no-header").prints("1 10 11");
    read(table, "--column name:3").fails(1, &["no column '3'"]);
    read("name:t,t\n1,2\n3,4\n", "--column name:t").prints("1 3");
}

#[test]
fn options_for_a_table_leave_its_kernel_whole() {
    let folder = Folder::new().with("t", "x,2021,2022\na,4,7\nb,5,8\n").with("k", "1\n10\n");
    folder.run("convolve t k --column 3 --header").prints("7 78 80").is_silent();
    folder.run("convolve t k --column 3 --skip 1 --skip 0").prints("7 78 80").is_silent();
    folder.run("convolve t k --column 3 --skip 1").prints("70 80").says(&["k, line 1", "twice"]);
    folder.run("convolve k k --skip 0 --skip 1").prints("10 100");
    folder.run("convolve k k --skip 0 --skip 0 --skip 0").fails(2, &["--skip"]);
    let folder = folder.with("s", "2021\n3\n");
    folder.run("convolve s k --header").prints("30").says(&["k, line 1", "--skip twice"]);
}

#[test]
fn rows_that_look_like_comments() {
    let table = "name,v\n#1,3\n#2,4\nB,5";
    read(table, "--column v").prints("5").says(&["line 2", "--no-comments"]);
    read(table, "--column v --no-comments").prints("3 4 5");
    for (contents, line) in [
        ("name,v\nA,3\nB,5\n#3,4\n", "line 4"),
        ("name,v\nA,3\n% gain,4\nB,5\n", "line 3"),
        ("day;v\n1;3\n######;4\n2;5\n", "line 3"),
        ("v\n3\n######\n5", "line 3"),
        ("v\n######\n3\n5", "line 2"),
        ("3\n5\n######\n", "line 3"),
    ] {
        let flags = if contents.starts_with('3') { "" } else { "--column v" };
        read(contents, flags).prints("3 5").says(&[line, "--no-comments"]);
    }
    read("name,v\n#1,3\n", "").fails(1, &["--no-comments"]);
    read("#1,3\n#2,4\n", "").prints("").says(&["--no-comments"]);
    for error in ["#N/D", "#N/B", "#Н/Д", "#¡DIV/0!", "#¿NOMBRE?", "#WERT!", "#YOK"] {
        read(format!("v\n4\n{error}\n6"), "").fails(1, &["line 3", error]);
        read(format!("v\n4\n{error}"), "").fails(1, &["line 3", error]);
    }
}

#[test]
fn blank_lines_in_a_column() {
    for end in ["\n", "\r\n", "\r"] {
        for (contents, line, kept) in [
            ("v\n4\n\n6\n\n", "line 3", "4 0 6"),
            ("4\n# c\n  \n6\n\n# end", "line 3", "4 0 6"),
            ("v\n\n4\n6", "line 2", "0 4 6"),
        ] {
            let contents = &contents.replace('\n', end);
            read(contents, "--empty zero").prints("4 6").says(&[line, "--keep-blank-lines"]);
            read(contents, "--empty zero --keep-blank-lines").prints(kept).is_silent();
            read(contents, "--keep-blank-lines").fails(1, &[line, "--empty"]);
        }
    }
    read("t,v\n0,4\n,\n2,6\n", "--column v --empty nan --keep-blank-lines").prints("4 nan 6");
}

#[test]
fn a_table_of_one_row() {
    read("time,level\n0,2.5", "").prints("0 2.5").says(&["line 2", "--column"]);
    read("# time level\n0 2.5", "").prints("0 2.5").says(&["line 2", "--column"]);
    read("time,level\n0,2", "--column level").prints("2").is_silent();
    read("\ta\tb\n\t1\t2", "").prints("1 2").says(&["line 2", "--column"]);
    read("name,level\nx,2", "").prints("2");
}

#[test]
fn a_mark_or_separator_within_a_cell() {
    for contents in [
        "name,v\nTrial #1,4\nTrial #2,5",
        "name,v\nTrial #1,4\nB,5",
        "name,v\nA,4 # first\nTrial #2,5 # last",
        "id;name;v\n1;Trial # 1;4\n2;Trial # 2;5",
        "Item #,v\n1,4\n2,5",
        "v,note\n4,wet; cold\n5,dry",
        "v,note\n4,dry\n5,wet; cold",
        "v,note\n4,wet; cold\n5,dry; warm",
        "v,note\n4,a;7\n5,b;8",
        "v\tnote\n4\twet; cold\n5\tdry",
        "name,v\na;b,4\nc;d,5",
        "v,note\n4,see #1\n5,see #2",
    ] {
        read(contents, "--column v").prints("4 5").is_silent();
    }
    read("1,Trial #1,4\n2,Trial #2,5", "--column 3").prints("4 5");
    read("4 # first, 7\n5 # last, 8\n", "").prints("4 5");
    read("4,a # x, y\n5,b\n", "--column 1").prints("4 5");
    read("Weight, kg\n1,5;a\n2,5;b;c\n", "").fails(1, &["line 3", "width"]);
}

#[test]
fn a_preamble() {
    let export = "* Impulse response\n3 // Peak index\n48000 // Rate\n* Data start\n0.5\n0.25";
    read(export, "").prints("0.5 0.25").says(&["preamble", "line 4"]);
    read(export, "--skip 4").prints("0.5 0.25").is_silent();
    let unmarked = export.replace("* Data start\n", "");
    read(&unmarked, "").fails(1, &["--skip"]);
    read(&unmarked, "--skip 3").prints("0.5 0.25");
    read("1\r\n\r\n2\r\n3\r\n", "--skip 2").prints("2 3");
    read("1\n", "--skip 9").prints("").says(&["no numbers"]);
    read("* Freq(Hz) SPL(dB)\n20 0.5\n40 0.25\n", "--column SPL(dB)").prints("0.5 0.25");
    read("* 1\n* 2\n", "").prints("1 2");
    read("name,v\n*new,1\nold,2\n", "--column v").prints("1 2");
    read("1\n*****\n2\n", "").fails(1, &["line 2"]);
    let long = format!("{}1\n2\n", "title\n".repeat(300));
    read(&long, "").fails(1, &["--skip"]);
    read(&long, "--skip 300").prints("1 2");
}

#[test]
fn a_last_line_of_prose() {
    for data in ["v\n4\n5", "t,v\n0,4\n1,5", "name,v\na,4\nb,5", "name v\na 4\nb 5"] {
        for prose in ["Exported by the logger", "Exported on 2024-01-01", "\"Source: lab, room B\""]
        {
            read(format!("{data}\n\n{prose}\n"), "--column v").prints("4 5").says(&[prose]);
        }
    }
    read("[4, 5]\nEnd of data", "").prints("4 5").says(&["line 2"]);
    read("v,note\n4,x\n5,\"a\nlong note\"", "--column v").prints("4 5").is_silent();
    for last in ["NA", "N/A", "Total", "Total 9", "Grand total: 9", "USD 5", "5 kg net", "1 000"] {
        read(format!("v\n4\n5\n{last}"), "").fails(1, &["line 4"]);
    }
    read("name,v\na,4\nNew York,not known", "--column v").fails(1, &["line 3"]);
    read("4\nA line of prose\n5", "").fails(1, &["line 2"]);
}

#[test]
fn encodings_by_the_names_that_python_has() {
    for (name, encoding, bytes) in [
        ("é", "latin-1", &b"\xe9"[..]),
        ("é", "Latin_1", b"\xe9"),
        ("値", "cp932", b"\x92\x6c"),
        ("ø", "cp850", b"\x9b"),
        ("¢", "cp437", b"\x9b"),
        ("é", "mac_roman", b"\x8e"),
        ("é", "utf-8-sig", b"\xef\xbb\xbf\xc3\xa9"),
    ] {
        let flags = format!("--column {name} --encoding {encoding}");
        read([bytes, b",t\n4,0\n5,1\n"].concat(), &flags).prints("4 5");
    }
    read("1", "--encoding klingon").fails(2, &["code page"]);
}

#[test]
fn utf16_without_a_mark_may_begin_with_any_letter() {
    for text in ["值\r\n-4\r\n5", "Ökonomie\n-4\n5\n", "−4 5", "一\n-4\n5\n"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            read(text.encode_utf16().flat_map(order).collect::<Vec<_>>(), "").prints("-4 5");
        }
    }
}
