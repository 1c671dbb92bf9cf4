//! Texts that can be read in two ways are errors, and the options that they name settle them.

use crate::harness::{Folder, read_text as read};

/// Checks that a text is refused at this place, and that each of these options is named and gives
/// these values.
#[track_caller]
fn is_in_doubt(contents: &str, flags: &str, place: &str, readings: &[(&str, &str)]) {
    for (option, values) in readings {
        let named = if option.starts_with("--column") { "--column" } else { option };
        read(contents, flags).fails(1, &["f.csv", place, named]);
        read(contents, format!("{flags} {option}").trim()).prints(values);
    }
}

#[test]
fn a_missing_value_is_never_dropped() {
    for (contents, flags, line, zeros, rest) in [
        ("a,b\n1,2\n,\n5,6", "--column b", "line 3", "2 0 6", "2 6"),
        ("a\tb\n1\t2\n\t\n5\t6", "--column b", "line 3", "2 0 6", "2 6"),
        ("a,b\n1,2\n3,\n5,", "--column b", "line 3", "2 0 0", "2"),
        (".\n1\n2", "", "line 1", "0 1 2", "1 2"),
        ("—\n1\n2", "", "line 1", "0 1 2", "1 2"),
        ("1\n#Error\n2", "", "line 2", "1 0 2", "1 2"),
        ("1\n2\n\n4", "", "line 3", "1 2 0 4", "1 2 4"),
        ("1\n\n4\n", "", "line 2", "1 0 4", "1 4"),
        ("1\n\n2\n\n\n\n4\n\n", "", "line 6", "1 2 0 4", "1 2 4"),
        ("v\n1\n\n3\n\n5", "", "line 3", "1 0 3 0 5", "1 3 5"),
        ("-nan(ind)\n1\n2", "", "line 1", "0 1 2", "1 2"),
        ("1\n2\n\"\"\n", "", "line 3", "1 2 0", "1 2"),
        ("conc\nND\n2\n3", "", "line 2", "0 2 3", "2 3"),
        ("day,v\nMon,missing\nTue,2", "", "line 2", "0 2", "2"),
        ("Mon,\nTue,2\nWed,3", "", "line 1", "0 2 3", "2 3"),
        ("Mon,2\nTue,3\nWed,***", "", "line 3", "2 3 0", "2 3"),
    ] {
        is_in_doubt(contents, flags, line, &[("--empty zero", zeros), ("--empty skip", rest)]);
    }
    is_in_doubt("a,b\n1,2\n3,\n5,", "--column b", "line 3", &[("--empty end", "2")]);
    read("a,b\n1,2\n3,\n5,6", "--column b --empty end").fails(1, &["line 3"]);
    let folder = Folder::new().with("a", "1\nNA\n3").with("b", "1\nNA\n10");
    folder.run("convolve a b --empty zero --empty skip").prints("1 10 3 30");
}

#[test]
fn no_column_is_guessed_while_another_looks_like_values() {
    for [first, second] in [
        ["$5", "$6"],
        ["1.5V", "2V"],
        ["\"1,200.5\"", "\"1,300.5\""],
        ["5%", "(6)"],
        ["US$5", "CHF 6.20"],
        ["NA", ""],
    ] {
        let table = format!("idx,price\n1,{first}\n2,{second}");
        is_in_doubt(&table, "", "2 ('price')", &[("--column idx", "1 2")]);
    }
    for label in ["Mon", "2024-01-02", "1/2/24", "01.02.2024", "12:30", "2024-01", "1 Jan 2024"] {
        read(format!("when;v\n{label};4\n{label};6"), "").prints("4 6");
    }
}

#[test]
fn rows_that_are_computed_from_others() {
    for label in ["Mean", "Total", "sum:"] {
        let table = format!("a,1\nb,2\n{label},1.5");
        is_in_doubt(&table, "", "line 3", &[("--footer 1", "1 2"), ("--footer 0", "1 2 1.5")]);
    }
    is_in_doubt("1,4\n2,5\nSumme,9", "--column 2", "line 3", &[("--footer 1", "4 5")]);
    is_in_doubt("a,1\nb,2\nSum,3\nMean,1.5\n\n", "", "line 3", &[("--footer 2", "1 2")]);
    is_in_doubt("h = [1 2 3];\nh = h/6;", "", "line 2", &[("--footer 1", "1 2 3")]);
    // To cut these files would lose values, or their scale.
    for contents in ["a,b\n1,2,7\n3,4\n5,6", "h =\n1.0e-03 *\n0.25 0.5 0.25", "1 2 3\n4 5"] {
        let run = read(contents, "--column 1").says(&["width"]);
        assert!(!run.err.contains("--skip") && !run.err.contains("--footer"), "{}", run.err);
    }
    assert!(!read("a,1\nTotal,1\nb,2", "").says(&["line 2"]).err.contains("--footer 2"));
}

#[test]
fn rows_need_not_be_as_wide_as_their_header_or_each_other() {
    read("CH1,CH2,Start,Step,\nVolt,Volt,0,1e-3\n0.5,2,\n1.5,3,", "--column CH2").prints("2 3");
    for flags in [["", "", " *"], [" *", "", ""], [" *", " est.", ""]] {
        let [a, b, c] = flags;
        read(format!("2020 1 4.5{a}\n2020 2 6.0{b}\n2020 3 7.5{c}"), "--column 3")
            .prints("4.5 6 7.5");
    }
    read("name v\na 4 *\nb 5\nc 6", "").prints("4 5 6");
    read("n,v\na,4\nb,5,est.", "").prints("4 5");
    for slipped in ["n,v,note\nRome,9,a\nB,1,200,b\nOslo,4,c", "n,v,note\nB,1,200,b\nRome,9,a"] {
        read(slipped, "--column 2").fails(1, &["line 3", "width"]);
    }
    read("sample name v\na 4\nb 5", "--column v").fails(1, &["3 names"]);
}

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
    is_in_doubt(years, "--column 3", "line 1", &[("--header", "7 8"), ("--no-header", "2022 7 8")]);
    read(years, "--column 2022").prints("7 8");
    read(years, "--column 2022 --no-header").fails(1, &["no column '2022'"]);
    read(years, "--header --no-header").fails(2, &["--header"]);
    let readings = [("--header", "7 8"), ("--skip 1 --no-header", "2022 7 8")];
    is_in_doubt(&format!("Sales,,\n{years}"), "--column 3", "line 2", &readings);
    let readings = [("--header", "2.5"), ("--no-header", "2022 2.5")];
    is_in_doubt("2021,2022,2023\n1.5,2.5,3.5", "--column 2", "line 1", &readings);
    for (contents, name) in [
        ("2021,2022\n4,7\n5,8\n", "2022"),
        ("Region\t2022\nNorth\t7\nSouth\t8\n", "2022"),
        ("400 410 420\n1 7 2\n3 8 1\n", "410"),
        ("0,1\n0.5,7.0\n0.25,8.0\n", "name:1"),
        ("5;2022;Q1\n1;7;2\n3;8;1\n", "2022"),
        ("nm,410\n1,7\n3,8\n", "410"),
    ] {
        let all = format!("{} 7 8", name.trim_start_matches("name:"));
        is_in_doubt(
            contents,
            "--column 2",
            "line 1",
            &[("--header", "7 8"), ("--no-header", &all)],
        );
        read(contents, &format!("--column {name}")).prints("7 8");
    }
    is_in_doubt("Sales figures\n2021 2022\n4 7", "--column 2", "line 2", &[("--header", "7")]);
    read("Rate: 1000\n0 7\n1 8", "--column 2").prints("7 8");
    read("2021\n4\n5\n", "").prints("2021 4 5").is_silent();
    read("2021\n4\n5\n", "--header").prints("4 5");
    read("2021,2022\nkg,kg\n4,7\n", "--header --column 2022").prints("7");
    read("time,level\n0,7\n1,8\n", "--header --column 2").prints("7 8");
    read("0,5\n1,6\n", "--column 5").fails(1, &["no column '5'", "--header"]);
    read("2theta,counts\n10,7\n11,8\n", "--column counts").prints("7 8");
    read("400nm,410nm\n10,7\n11,8\n", "--column 410nm").prints("7 8");
    read("2024 results\nt,y\n0,7\n1,8\n", "--column y").prints("7 8").says(&["2024 results"]);
    is_in_doubt("id,2021-01\na,7\nb,8\n", "--column 2", "line 1", &[("--skip 1", "7 8")]);
}

#[test]
fn a_column_whose_name_is_a_position() {
    let table = "x,2,1\n10,20,30";
    read(table, "--column 1").fails(1, &["--column name:1", "--header --column position:1"]);
    read(table, "--column name:1").prints("30");
    read(table, "--header --column position:1").prints("10");
    read(table, "--column 2 --no-header").prints("2 20");
    read(table, "--column name:3").fails(1, &["no column '3'"]);
    read("name:t,t\n1,2\n3,4\n", "--column name:t").prints("1 3");
}

#[test]
fn an_option_given_once_cuts_no_value_from_the_other_operand() {
    let folder = Folder::new().with("t", "x,2021,2022\na,4,7\nb,5,8\n").with("k", "1\n10\n");
    folder.run("convolve t k --column 3 --header").prints("7 78 80").is_silent();
    folder.run("convolve t k --column 3 --skip 1 --skip 0").prints("7 78 80").is_silent();
    folder.run("convolve k k --skip 0 --skip 1").prints("10 100");
    folder.run("convolve k k --skip 0 --skip 0 --skip 0").fails(2, &["--skip"]);
    let folder = folder.with("s", "level\n3\n4\n").with("named", "tap\n2\n");
    let folder =
        folder.with("list", "h = [1 10];").with("row", "a,b,c\n1,2,1").with("pairs", "0,1\n1,10");
    for arguments in
        ["s k --skip 1", "s k --header", "s list --skip 1", "t pairs --column 2 --header"]
    {
        folder.run(&format!("convolve {arguments}")).fails(1, &["--skip 1 --skip 0"]);
    }
    folder.run("convolve s named --skip 1").prints("6 8");
    folder.run("convolve s named --header").prints("6 8");
    folder.run("convolve s k --footer 1").fails(2, &["--footer 1 --footer 0"]);
    folder.run("convolve s k --footer 1 --footer 0").prints("3 30");
    folder.run("convolve pairs row --column 2").fails(1, &["row, line 2", "--skip 1"]);
    folder.run("convolve pairs row --column 2 --skip 0 --skip 1").prints("1 12 21 10");
}

#[test]
fn rows_that_look_like_comments() {
    let readings = [("--no-comments", "1 3 5"), ("--comments", "5")];
    is_in_doubt("id,v\n#1,1\n#2,3\nc,5", "", "line 2", &readings);
    for (contents, line) in [
        ("name,v\nA,3\nB,5\n#3,4\n", "line 4"),
        ("name,v\nA,3\n% gain,4\nB,5\n", "line 3"),
        ("day;v\n1;3\n######;4\n2;5\n", "line 3"),
        ("v\n3\n######\n5", "line 3"),
        ("v\n3\n#Fehler\n5", "line 3"),
        ("v\n######\n3\n5", "line 2"),
        ("v\n3\n5\n######\n", "line 4"),
    ] {
        is_in_doubt(contents, "--column v", line, &[("--comments", "3 5")]);
    }
    read("1\n######\n3", "--no-comments --empty zero").prints("1 0 3");
    is_in_doubt("name,v\n#1,3\n", "", "line 1", &[("--no-comments", "3")]);
    is_in_doubt("#1,3\n#2,4\n", "", "no numbers", &[("--no-comments", "3 4")]);
    for error in ["#N/D", "#N/B", "#Н/Д", "#¡DIV/0!", "#¿NOMBRE?", "#WERT!", "#YOK"] {
        read(format!("v\n4\n{error}\n6"), "").fails(1, &["line 3", error]);
        read(format!("v\n4\n{error}"), "").fails(1, &["line 3", error]);
    }
}

#[test]
fn every_blank_line_can_be_a_row() {
    for end in ["\n", "\r\n", "\r"] {
        for (contents, kept) in
            [("4\n\n6\n\n", "4 0 6"), ("4\n\n# c\n6\n\n# end", "4 0 6"), ("v\n\n4\n6", "0 4 6")]
        {
            let contents = &contents.replace('\n', end);
            read(contents, "--empty zero").prints("4 6").is_silent();
            read(contents, "--empty zero --keep-blank-lines").prints(kept).is_silent();
            read(contents, "--keep-blank-lines").fails(1, &["--empty"]);
        }
    }
}

#[test]
fn a_table_of_one_row() {
    let readings = [("--column sales", "5"), ("--skip 1", "2020 5 7")];
    is_in_doubt("year,sales,cost\n2020,5,7", "", "line 2", &readings);
    read("# time level\n0 2.5", "--column level").prints("2.5").is_silent();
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
    read("Weight, kg\n1,5;a\n2,5;b;c\n", "").prints("1.5 2.5");
}

#[test]
fn a_preamble() {
    let export = "* Impulse response\n3 // Peak index\n48000 // Rate\n* Data start\n0.5\n0.25";
    read(export, "").prints("0.5 0.25");
    read(export, "--skip 4").prints("0.5 0.25").is_silent();
    let unmarked = export.replace("* Data start\n", "");
    read(&unmarked, "").fails(1, &["--skip"]);
    read(&unmarked, "--skip 3").prints("0.5 0.25");
    read("1\r\n\r\n2\r\n3\r\n", "--skip 2").prints("2 3");
    read("1\n", "--skip 9").fails(1, &["no numbers"]);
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
    is_in_doubt("1\n2\nnot measured", "", "line 3", &[("--footer 1", "1 2")]);
    is_in_doubt("1\n\n2\n\nnot measured", "", "line 5", &[("--footer 1", "1 2")]);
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
