//! NPY arrays of several axes.

use crate::harness::*;

/// `a` is [[1, 2, 3], [4, 5, 6]], also in Fortran order as `f`, and `k` is [[1, 10], [100, 0]].
fn arrays() -> Folder {
    let fortran = "{'descr': '|u1', 'fortran_order': True, 'shape': (2, 3)}";
    Folder::new()
        .with("a", npy("|u1", "2, 3", &[1, 2, 3, 4, 5, 6]))
        .with("f", npy_with(1, fortran, &[1, 4, 2, 5, 3, 6]))
        .with("k", npy("|u1", "2, 2", &[1, 10, 100, 0]))
}

#[test]
fn all_axes() {
    let folder = arrays();
    for name in ["a", "f"] {
        folder
            .run(&format!("convolve {name} k"))
            .prints("1\t12\t23\t30 104\t245\t356\t60 400\t500\t600\t0");
    }
    folder.run("convolve a k --mode valid --mod 100").prints("45\t56");
    folder.run("convolve a k --cyclic").prints("431\t512\t623 164\t245\t356");
    folder.run("convolve a k --range 1..3").prints("245\t356 500\t600");
    folder.run("convolve a k -o out.npy").prints("");
    assert!(npy_parts(&folder.read("out.npy")).0.contains("(3,4)"));
}

#[test]
fn chosen_axes() {
    let folder = arrays();
    folder.run("convolve a 1,0.5 --axes 0").prints("1\t2\t3 4.5\t6\t7.5 2\t2.5\t3");
    folder.run("convolve a k --axes 1").prints("1\t12\t23\t30 400\t500\t600\t0");
    folder.run("convolve a 1,1 --axes 1 --negacyclic").prints("-2\t3\t5 -2\t9\t11");
}

#[test]
fn a_correlation_has_a_lag_for_each_axis() {
    let folder = arrays();
    folder.run("correlate a k --mode valid").prints("0\t0\t421 0\t1\t532");
    folder.run("correlate a k --lags -1..0").prints("-1\t-1\t0");
    folder.run("correlate a k --negacyclic --lags 1..2").prints("1\t1\t-135");
    folder.run("correlate a k --peak").prints("0\t2\t603");
}

#[test]
fn a_correlation_over_chosen_axes_keeps_the_shape() {
    let folder = arrays();
    folder
        .run("correlate a 1,10 --axes 1 --mode valid")
        .prints("0\t0\t21 0\t1\t32 1\t0\t54 1\t1\t65");
    folder.run("correlate a k --axes 1,0 --peak").prints("0\t2\t603");
    for (axes, shape, len) in [("k --axes 1", "(2,4)", 8), ("k --axes 1,0", "(3,4)", 12)] {
        folder.run(&format!("correlate a {axes} -o out.npy")).prints("");
        let file = folder.read("out.npy");
        let (header, data) = npy_parts(&file);
        assert!(header.contains(shape) && data.len() == 8 * len, "{header}");
    }
}

#[test]
fn what_arrays_cannot_do() {
    let folder = arrays();
    folder.run("convolve a 1,1").fails(1, &["[2, 3]", "--axes"]);
    folder.run("convolve a k --axes 2").fails(1, &["no axis 2"]);
    folder.run("convolve a k --imaginary").fails(2, &["--cyclic"]);
    folder.run("convolve a k --plot p.svg").fails(2, &["sequences"]);
    folder.run("transform a").fails(1, &["[2, 3]"]);
}

#[test]
fn an_operand_of_fewer_axes_lies_along_the_named_ones_in_ascending_order() {
    let folder = arrays().with("v", npy("|u1", "1, 2, 1", &[1, 2]));
    for axes in ["0,2", "2,0"] {
        folder.run(&format!("convolve v k --axes {axes}")).prints("1\t10 2\t20 100\t0 200\t0");
    }
}

#[test]
fn a_matrix_as_text() {
    let product = "1\t12\t23\t30 104\t245\t356\t60 400\t500\t600\t0";
    for kernel in [
        "1 10\n100 0\n",
        "1,10\n100,0\n",
        "Edges\nleft;right\n1;10\n100;0\n",
        "[[1, 10], [100, 0]]",
        "[[  1  10]\n [100   0]]",
        "array([[1, 10],\n       [100, 0]], dtype=int16)",
        "int k[2][2] = {{1, 10}, {100, 0}};",
        "k = [1 10; 100 0];",
        "[1 10\n100 0]",
    ] {
        let folder = arrays().with("t", kernel);
        folder.run("convolve a t").prints(product);
        folder.run("convolve t a").prints(product);
    }
    let folder = arrays().with("t", "1 10\n100 0").with("row", "1 1").with("column", "1\n1");
    folder.run("convolve a [[1,10],[100,0]]").prints(product);
    folder.run("convolve t t").fails(1, &["--column", "--axes 0,1"]);
    folder.run("convolve t [[2]] --axes 0,1").prints("2\t20 200\t0");
    folder.run("convolve t 1,1 --axes 0 --mode valid").prints("101\t10");
    folder.run("convolve a row --mode valid").prints("3\t5 9\t11");
    folder.run("convolve a column --mode valid").prints("5\t7\t9");
    folder.run("convolve a row --mode valid --axes 0").prints("5\t7\t9");
    for (text, cause) in [
        (",0,1\n0,5,6\n1,7,8", "index"),
        ("\"V1\" \"V2\"\n\"1\" 5 2\n\"2\" 3 4", "index"),
        ("0,25\n0,5\n0,25", "--decimal"),
        ("1 2\n3", "width"),
        ("k = [1 2; 3 4]';", "transpose"),
    ] {
        arrays().with("t", text).run("convolve a t").fails(1, &[cause]);
    }
    arrays().with("t", "1,NA\n3,4").run("convolve a t --empty skip").fails(1, &["--empty zero"]);
}

#[test]
fn a_matrix_that_is_written_reads_back() {
    let folder = arrays();
    for name in ["out.txt", "out.csv"] {
        for job in ["a k", "a k --mode valid", "a [[0.5,1.5]]", "a [[1,1,1]] --mode valid"] {
            folder.run(&format!("convolve {job} -o {name}")).prints("");
            folder.run(&format!("convolve {job} -o out.npy")).prints("");
            let expected = folder.run("convolve out.npy k").out;
            assert_eq!(folder.run(&format!("convolve {name} k")).out, expected, "{job}");
        }
    }
}
