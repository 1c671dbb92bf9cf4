//! Text and CSV. Convolving with 1 shows what was read.

use crate::harness::{Folder, Run, read_text as read, run};

#[test]
fn ordinary_files_read_as_clean_ones() {
    for contents in [
        "1.5\n-2\n30\n",
        "1.5\r\n-2\r\n30",
        "1.5\r-2\r30\r",
        "\u{feff}1.5\n−2\n+3e1\n",
        "1.5,-2,30",
        "1.5, -2, 30,\n",
        "1.5\t-2\t30\n",
        "  1.5   -2 30  \n\n",
        "1,5;-2;30",
        "1.5;-2;30",
        "1,5\t-2\t30",
        ";\n1,5;\n-2;\n30;\n;\n",
        "1.5\n\n-2\n\n30\n",
        "1.5\r\r\n-2\r\r\n30\r\r\n",
        "\"1,5\"\n\"-2\"\n\"30\"\n",
        "\"1.5\", \"-2\", \"30\"",
        "\"1,5\", \"-2\",\t\"30\"",
        "\"x, y\"  \"\" \"1,5\" \n\"z\" \"a\" -2\n\"z\" \"\" 30\n",
        "# made by hand\n1.5 # first\n\n  \n% more\n-2\n// and\n30\n",
        "[1.5, -2, 30]",
        "[ 1.5 -2.\n  30. ]\n",
        "[\n  1.5,\n  -2,\n  30,\n]\n",
        "(1.5, -2, 30)",
        "array([ 1.5, -2. ,\n       30. ], dtype=float32)",
        "[np.float64(1.5), np.int64(-2), np.float64(30.0)]",
        "[[ 1.5]\n [-2. ]\n [30. ]]",
        "[[1.5, -2, 30]]",
        "Run 7\n\nlevel\n1.5\n-2\n30\n",
        "# Low pass filter\n1.5 -2 30\n",
        "1.5\n-2 *\n30\n",
        "name  level\n----  -----\nx  1.5\ny  -2\nz  30\n",
        "name,level\n,V\nx,1.5\n\ny,-2\nz,30\nMeasured by the logger\n(provisional values)\n",
        "name,level\nx,1.5\n\"y, z\",-2\n\"two\nlines\",30\n",
        "x 1.5\ny -2\n3M 30\n",
        "day;level\n2024-01-01;1,5\n2024-01-02;-2\n2024-01-03;30\n",
    ] {
        read(contents, "").prints("1.5 -2 30");
    }
}

#[test]
fn encodings() {
    let table = "Zeit\tGröße\r\n0\t1,5\r\n1\t−2\r\n";
    for (order, name) in
        [(u16::to_le_bytes as fn(_) -> _, "utf-16le"), (u16::to_be_bytes, "utf-16be")]
    {
        let marked: Vec<u8> = format!("\u{feff}{table}").encode_utf16().flat_map(order).collect();
        read(&marked, "--column Größe").prints("1.5 -2");
        read(&marked[..marked.len() - 1], "").fails(1, &["f.csv", "UTF-16"]);
        read(&marked[2..], "--column Größe").fails(1, &["f.csv", "--encoding", name]);
        read(&marked[2..], &format!("--column Größe --encoding {name}")).prints("1.5 -2");
    }
    let (russian, ..) = encoding_rs::WINDOWS_1251.encode("время;напряжение\n0;1\n1;2\n");
    read(russian, "--column напряжение").prints("1 2");
    read(b"time,\xb5A\n1,2\n2,3", "--column µA").prints("2 3");
    read(b"v\n\xa35\n6", "").fails(1, &["line 2", "£5"]);
    read(b"\x962\n3\n", "").prints("-2 3");
    read(b"t;Gr\xf6\xdfe\n0;1\n1;\x962\n", "--column größe").prints("1 -2");
    read(b"t;\xf2\xee\xea\n0;1\n1;2\n", "--column ток --encoding windows-1251").prints("1 2");
    read(b"PK\x03\x04\x00\x00", "").fails(1, &["f.csv", "ZIP"]);
}

#[test]
fn special_and_complex_numbers() {
    read("1 -2j", "").prints("1+0j 0-2j");
    read("Wed 3 1\nThu 4 -\nFri 5 6", "--column 2").prints("3 4 5");
    read("∞\n1\n−∞", "").prints("inf 1 -inf");
    read("0e-400\n0.000\n", "").prints("0 0");
    read("nan\n-inf\nInfinity\n1e-3\n", "").prints("nan -inf inf 0.001");
    for contents in [
        "1+2j\n-3.5j\n4\n",
        "(1+2j)\n(-0-3.5j)\n(4+0j)\n",
        "[(1+2j), -3.5j, (4+0j)]",
        "((1+2j), -3.5j, (4+0j))",
        "[1. +2.j  0.  -3.5j 4.+0.j]",
        "1 + 2i\n0 - 3.5i\n4e+0+0e-1i\n",
    ] {
        read(contents, "").prints("1+2j 0-3.5j 4+0j");
    }
}

#[test]
fn columns_by_name_or_number() {
    let table = "Title\ntime,\"level, dB\",Gain\ns,dB,x\n0,5,7\n1,6,8\n";
    read(table, "").fails(1, &["several columns", "--column"]);
    read(table, "--column 2").prints("5 6").says(&["line 1", "'Title'", "line 2", "line 3"]);
    read(table, "--column gain").prints("7 8");
    read(table, "--column volts").fails(1, &["no column 'volts'"]);
    read(table, "--column 4").fails(1, &["no column '4'"]);
    read("# t y\n0 5\n1 6\n", "--column y").prints("5 6");
    read(",0\n0,5.5\n1,6\n", "--column 2").prints("5.5 6");
    read("t,\"2\"\"pipe\"\n0,5\n1,6\n", "--column 2\"pipe").prints("5 6");
    read("a,a\n1,2\n3,4\n", "--column a").fails(1, &["several columns named"]);
    read("time\n1\n2\n", "--column level").fails(1, &["'level'"]);
    read("a,b\n1,2,5\n3,4,5\n", "--column b").fails(1, &["2 names", "3 cells"]);

    let both = Folder::new().with("t.csv", "x,h\n1,1\n2,-1\n3,\n").with("k.csv", "tap\n2\n");
    both.run("convolve t.csv t.csv --column x --column h").fails(1, &["line 4", "--empty end"]);
    both.run("convolve t.csv t.csv --column x --column h --empty end").prints("1 1 1 -3");
    both.run("convolve t.csv k.csv --column x").prints("2 4 6");
}

#[test]
fn ambiguity_names_the_flag_that_settles_it() {
    for contents in
        ["1,5", "1,5\n2,5\n", "3\n1,5\n", "level\n1,5\n2\n", "1,5 2,5", "a 1,5\nb 2,5\n"]
    {
        read(contents, "").fails(1, &["f.csv", "'1,5'", "--decimal comma", "--decimal point"]);
    }
    read("Weight, kg\n1,5\n2,5\n", "").fails(1, &["--column", "--decimal comma"]);
    read("1,5", "--decimal point").prints("1 5");
    read("1,5", "--decimal comma").prints("1.5");
    read("1,5\n2\n", "--decimal comma").prints("1.5 2");
    read("1,5 2,5", "--decimal comma").prints("1.5 2.5");
    read("1,5\n2,6\n", "--column 2").prints("5 6");
    read("\"1,250\"\n\"7\"\n", "").fails(1, &["'1,250'", "thousands", "--decimal comma"]);
    read("1,250;7", "").prints("1.25 7");
    read("1.250;7", "").fails(1, &["'1.250'", "thousands", "--decimal point"]);
    read("1.250;7", "--decimal point").prints("1.25 7");
    read("1,5;1.250", "").fails(1, &["'1.250'"]);

    let gap = "t,y\n0,1\n1,\n2,3\n";
    read(gap, "--column y").fails(1, &["line 3", "empty", "--empty"]);
    read(gap, "--column y --empty skip").prints("1 3");
    read(gap, "--column y --empty zero").prints("1 0 3");
    read(gap, "--column y --empty nan").prints("1 nan 3");
    read("1,,3", "").fails(1, &["--empty"]);
    read("1\n\"\"\n3\n", "").fails(1, &["line 2", "--empty"]);
}

#[test]
fn a_bad_number_gets_its_file_line_and_text() {
    for (contents, line, text) in [
        ("1\r\n2\r\nabc\r\n", "line 3", "abc"),
        ("\r1\r2x\r", "line 3", "2x"),
        ("1.2.3\n4\n", "line 1", "1.2.3"),
        ("$5\n4\n", "line 1", "$5"),
        ("(5)\n4\n", "line 1", "(5)"),
        ("５\n4\n", "line 1", "５"),
        ("y\nNA\n4\n", "line 2", "NA"),
        ("1\n#DIV/0!\n4\n", "line 2", "#DIV/0!"),
        ("#N/A\n4\n", "line 1", "#N/A"),
        ("1\n1e999\n", "line 2", "too large"),
        ("d,v\n2020-01-01,offline\n2020-01-02,2\n", "line 2", "offline"),
        ("v\nEUR 5\n6\n7", "line 2", "EUR"),
        ("1e-400", "line 1", "too small"),
        ("1\n2 k\n3\n", "line 2", "2 k"),
        ("1 2\n3 4 %\n", "line 2", "width"),
        ("2020 1 4.5 *\n2020 6.0\n", "line 2", "width"),
        ("\n[1 2\n ... 9]", "line 2", "..."),
        ("[1, 2,\n3", "line 2", "bracket"),
        ("1,a\n2,\"b\n3,c\n", "line 2", "quote"),
        ("1\n\"2\"3\n4\n", "line 2", "\"2\"3"),
        ("1 2\n3\n4 5", "line 2", "width"),
        ("name,y\na,1\nb,2\nTotal,3\n", "line 4", "summary"),
        ("name,y\na,\nb,2\nc,3\n", "line 2", "--empty"),
        ("name,y\na,(1)\nb,2\nc,3\n", "line 2", "(1)"),
        ("just words\n", "line 1", "just words"),
        ("1\n\x1b[2J\n", "line 2", "\\u{1b}[2J"),
    ] {
        read(contents, "").fails(1, &["f.csv", line, text]);
    }
    read("1\n2.5\n", "--mod 7").fails(1, &["f.csv", "line 2", "'2.5'", "--mod"]);
}

#[test]
fn operands() {
    run("convolve -1,2,3 -1").prints("1 -2 -3");
    run("convolve 1,5 -.5").prints("-0.5 -2.5");
    run("convolve -inf [1,2]").prints("-inf -inf");
    run("convolve [] 1,2").prints("");
    for nothing in ["", "\n\n", "# a comment\n", ",,\n"] {
        read(nothing, "").fails(1, &["f.csv", "no numbers"]);
    }
    Folder::new().with("1,2", "7\n").run("convolve 1,2 1,3").prints("7 21");
    Run::of(&mut Folder::new().command("convolve - 1,1"), b"1\n2\n").prints("1 3 2");
    Run::of(&mut Folder::new().command("convolve - -"), b"1\n2\n").prints("1 4 4");
    run("convolve missing.txt 1").fails(1, &["no file 'missing.txt'"]);
    run("convolve 1,x 1").fails(1, &["'x' is not a number"]);
    run("convolve 1,,2 1").fails(1, &["empty"]);
    run("convolve . 1").fails(1, &["cannot read ."]);
}

#[test]
fn what_is_printed_reads_back_the_same() {
    let mut random = fastrand::Rng::with_seed(1);
    let bits = std::iter::repeat_with(|| f64::from_bits(random.u64(..)));
    let floats: Vec<f64> = bits.filter(|x| x.is_finite()).take(500).collect();
    let run =
        read(crate::harness::joined(floats.iter().map(|x| format!("{x:e}")), "\n"), "--exact");
    assert_eq!(run.out.lines().map(|x| x.parse().unwrap()).collect::<Vec<f64>>(), floats);
    read("0.1\n1e300\n5e-324\n100.0\n", "--exact").prints("0.1 1e+300 5e-324 100");
}

#[test]
fn decimal_commas_among_spaces_do_not_pass_for_separators() {
    read("1,5 2,5\n3,5 4,5\n", "--column 1").fails(1, &["'1,5'", "--decimal comma"]);
    read("a 1,5 2 3\nb 1,5 2 3,5\nc 1,5 2 3,5\n", "--column 3").fails(1, &["--decimal comma"]);
    read("1,5 2,5\n3,5 4,5\n", "--column 1 --decimal comma").prints("1.5 3.5");
    read("room,count\nHall 1,5\nHall 2,7\n", "--column count").prints("5 7");
}

#[test]
fn what_only_looks_like_a_number_gets_its_cause() {
    for (row, cause) in [
        ("1;1,250.5", "thousands"),
        ("1;1.250,5", "thousands"),
        ("1;-1\u{a0}250,5", "thousands"),
        ("1;(0.5)", "minus"),
        ("1;0,5-", "minus"),
        ("1;１２", "ASCII"),
        ("-;-", "units"),
    ] {
        read(format!("t;v\n{row}\n2;3\n"), "--column v").fails(1, &["line 2", cause]);
    }
}
