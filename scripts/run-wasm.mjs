// Runs a test binary of the target wasm32-unknown-unknown. It can print nothing, and the first
// test that fails traps: the stack names that test, and the message is left in memory.
import { readFileSync } from "node:fs";

Error.stackTraceLimit = 16;
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
try {
  process.exitCode = instance.exports.main(0, 0);
  console.log(process.exitCode === 0 ? "test result: ok" : "test result: FAILED");
} catch (trap) {
  const memory = Buffer.from(instance.exports.memory.buffer);
  const start = memory.lastIndexOf("panicked at crates");
  if (start >= 0) console.error(memory.toString("utf8", start, start + 1000).split("\0")[0]);
  throw trap;
}
