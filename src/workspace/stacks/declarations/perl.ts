import type { Declaration } from "../project.ts";
import { each } from "../shell.ts";

const MANIFESTS = ["cpanfile", "Makefile.PL", "Build.PL", "dist.ini"];

/** There is no set-up: the tests run with the machine's modules. */
export const perl: Declaration = {
  stacks: ["perl"],
  manifests: MANIFESTS,
  inputs: [],
  programs: ["perl", "prove"],
  async detect({ has, files }) {
    const isTested = MANIFESTS.some(has) && files.some((path) => /^t\/.*\.t$/.test(path));
    return isTested ? { stack: "perl", commands: { test: "prove -lrv t" }, isFallback: true } : null;
  },
  tests: { files: /\.t$/, narrow: (tests) => [each("perl -Ilib", tests)] },
};
