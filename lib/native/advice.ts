import { prebuiltName } from "./prebuilt.js";

/** The Debian package that brings each library that the addon links to. */
const packages: [RegExp, string][] = [
  [/^lib(ipopt|.*mumps|pord|mpiseq|gfortran)/, "coinor-libipopt-dev"],
  [/^lib(blas|lapack|openblas)/, "libopenblas-dev"],
  [/^libhighs/, "libhighs-dev"],
];

const tools = "g++ make cmake pkg-config xz-utils coinor-libipopt-dev libeigen3-dev libopenblas-dev";
const rebuild = "`npm rebuild firebreak` (in a checkout, `npm run build`)";

/** Says why the addon did not load, and what to install. */
export function loadAdvice(cause: unknown): string {
  const { code, message = "" } = cause as { code?: string; message?: string };
  const build = `To build it, install what it needs (on Debian: sudo apt-get install ${tools}), then run ${rebuild}`;
  if (code === "MODULE_NOT_FOUND")
    return `the native addon is not built, and ${prebuiltName} is not installed. ${build}`;
  const library = /(lib[\w.+-]+): cannot open shared object file/.exec(message)?.[1];
  const wanted = library && packages.find(([pattern]) => pattern.test(library))?.[1];
  if (wanted) {
    return `the native addon needs ${library}. Install it (on Debian: sudo apt-get install ${wanted}); if that brings another version, run ${rebuild}`;
  }
  return `the native addon did not load (${message.split("\n")[0]}). ${build}`;
}
