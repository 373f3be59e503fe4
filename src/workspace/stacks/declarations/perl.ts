import type { Declaration } from "../project.ts";
import { each } from "../shell.ts";

const MANIFESTS = ["cpanfile", "Makefile.PL", "Build.PL", "dist.ini"];

/** Nothing is installed, so a Makefile's own test target comes first. */
export const perl: Declaration = {
  stacks: ["perl"],
  manifests: MANIFESTS,
  inputs: [],
  programs: ["perl", "prove"],
  async detect({ has, files, read }) {
    const isTested = MANIFESTS.some(has) && files.some((path) => /^t\/.*\.t$/.test(path));
    if (!isTested || /^test:/m.test(await read("Makefile"))) return null;
    return { stack: "perl", commands: { test: "prove -lrv t" }, isFallback: true };
  },
  tests: { files: /\.t$/, narrow: (tests) => [each("perl -Ilib", tests)] },
};
