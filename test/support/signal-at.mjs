// Preloaded into a command, to signal it at an exact point and not after a time: just before its Nth flush or rename of
// a file. SIGNAL_AT is the signal's name and N.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const [signal, step] = process.env.SIGNAL_AT.split(" ");
let steps = 0;
for (const name of ["fsyncSync", "renameSync"]) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (++steps === Number(step)) process.kill(process.pid, signal);
    return original(...args);
  };
}
syncBuiltinESMExports();
