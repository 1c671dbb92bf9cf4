//! Taps as design tools export them.

use crate::harness::read_text as read;

#[test]
fn lists_of_programs() {
    for contents in [
        "coefdata=3,\n4,\n5,",
        "radix=10;\ncoefdata=3,\n4,\n5;",
        "; Taps for 48000 Hz\nRadix = 10;\nCoefficient_Width = 16;\nCoefData = 3,\r\n4,\r\n5;\r\n",
        "radix=10; coefdata=3 4 5;",
        "memory_initialization_radix=10;\nmemory_initialization_vector=\n3,\n4,\n5;",
        "3,\n4,\n5",
        "3,\n4,\n5;\n",
        "3, 4,\n5\n",
        "h = 3, 4, 5",
        "h=3,\n4,\n5",
        "{3, 4, 5}",
        "{\n  3,\n  4,\n  5,\n};\n",
        "{{3}, {4}, {5}}",
        "[3; 4; 5]",
        "h = [3 4 5];",
        "% Low pass\nh = [3; 4; 5]';",
        "h = [3 ... % first\n     4 5].';",
        "h = [\n3\n4 % middle]\n5\n];",
        "h = [3,\n     4, 5]",
        "h = np.array([3, 4,\n 5], dtype=np.int16)",
        "const H: [i32; 3] = [3, 4, 5];",
        "static const int16_t h[] = { 3, /* centre } */ 4, // 7\n 5u };",
        "std::array<long, 3> h = {3L, 4L, 5L};",
        "/*\n * 3 taps at\n 48000 Hz\n */\n#include \"types.h\"\n#define N 3\nconst int BL = 3;\n\
         const int B[N] =\n{\n  3, 4,\n  5\n};\n#endif\n",
    ] {
        read(contents, "").prints("3 4 5").is_silent();
    }
    read("const float h[3] = {0.25f, 0.5f, 0.25f};", "").prints("0.25 0.5 0.25");
    read("{-1.e-1F, 0, 00.5, inf}", "--exact").prints("-0.1 0 0.5 inf");
    read("h = [1 2; 3 4];", "--column 2").prints("2 4");
    read("float h[2] = {(float)0.25, (float)-0.5};", "").prints("0.25 -0.5");
    read("{(const double)(0.25), (-0.5)}", "").prints("0.25 -0.5");
    read("{(int16_t)-32768, (unsigned char) 255, (long)32767}", "").prints("-32768 255 32767");
    read("[1, 2]\n[3, 4]\n", "--column 2").prints("2 4");
    read("h = [1 3];\nfs = 48000;", "").prints("1 3").says(&["line 2"]);
}

#[test]
fn an_assignment_above_other_data_is_a_title() {
    for contents in ["gain=3\n4\n5", "shape = [2, 1]\n4\n5", "n = {2}\na,4\nb,5", "Taps\n[4, 5]"] {
        read(contents, "").prints("4 5").says(&["line 1", "title"]);
    }
}

#[test]
fn a_list_may_be_the_label_of_a_row() {
    for contents in ["name,v\nk=[1 2],4\nk=[3 4],5", "k = (1, 2);4\nk = (3, 4);5", "{1}\t4\n{2}\t5"]
    {
        read(contents, "--column 2").prints("4 5");
    }
}

#[test]
fn a_list_that_would_be_misread_is_refused() {
    for (contents, causes) in [
        ("radix=16;\ncoefdata=\n10,\n20,", &["line 1", "radix=16"][..]),
        ("memory_initialization_radix = 2;\nmemory_initialization_vector = 10 11;", &["radix = 2"]),
        ("int h[] = {1,\n-010};", &["line 2", "'-010'", "octal"]),
        ("{(int)0.5, 1}", &["(int)0.5"]),
        ("{(int16_t)65535, 1}", &["(int16_t)65535"]),
        ("{(gain)2, 1}", &["(gain)2"]),
        ("[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]", &["more than two axes"]),
        ("[[1, 2], [3]]", &["width"]),
        ("{0x10, 1}", &["'0x10'", "radix 10"]),
        ("float h[4] = {1, 2};", &["4 values", "lists 2"]),
        ("int h[] = {1,\n#if A\n2,\n#endif\n3};", &["line 2"]),
        ("h = [1 2 1] / 4;", &["line 1", "'/ 4;'"]),
        ("h = [1, 2,\n3, 4] * 2", &["line 2", "'* 2'"]),
        ("h = [1 2] .* w;", &["line 1", "follows the list"]),
        ("h = [1+2i 3]';", &["conjugate"]),
        ("h = [1 2\n3 4];", &["several columns"]),
        ("h = [1. 2. ...\n 8. 9.]", &["left out"]),
        ("h = [1,\n2,\n3,", &["line 1", "never closed"]),
        ("b = [1 2];\na = [1 3];", &["line 2", "follows the list"]),
        ("coefdata=1,2;\n3\n", &["line 2", "follows the list"]),
        ("1,2,\n3,4,\n", &["several columns"]),
    ] {
        read(contents, "").fails(1, causes);
    }
}
