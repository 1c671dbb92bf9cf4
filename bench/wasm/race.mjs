// Times the contenders of the module given, in alternating batches, and prints the peer's best
// time over ours.
import { readFileSync } from "node:fs";

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const { prepare, run } = instance.exports;
const EXPONENTS = [10, 11, 12, 13, 14, 15, 16];
const BATCHES = 100;

function ratio(bits, isComplex, len) {
  const distance = prepare(bits, isComplex, len);
  if (!(distance < (bits === 32 ? 1e-5 : 1e-13))) throw new Error(`the results differ by ${distance}`);
  const best = [Infinity, Infinity];
  for (let batch = 0; batch < 2 * BATCHES; batch++) {
    const start = performance.now();
    run(batch % 2, 2 ** 17 / len);
    best[batch % 2] = Math.min(best[batch % 2], performance.now() - start);
  }
  return (best[1] / best[0]).toFixed(2);
}

const row = (cells) => console.log(`| ${cells.join(" | ")} |`);
row([`Node ${process.versions.node}`, ...EXPONENTS.map((exponent) => `2^${exponent}`)]);
row(Array(EXPONENTS.length + 1).fill("---"));
for (const isComplex of [false, true]) {
  for (const bits of [32, 64]) {
    const ratios = EXPONENTS.map((exponent) => ratio(bits, isComplex, 2 ** exponent));
    row([`${isComplex ? "complex " : ""}f${bits}`, ...ratios]);
  }
}
