import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Metafile } from "esbuild";

type Outputs = Metafile["outputs"];

/** The outputs that `entry` can load, short of the other entries in `apart`. */
export function outputsOf(outputs: Outputs, entry: string, apart: readonly string[]): string[] {
  const start = Object.keys(outputs).find((path) => outputs[path]?.entryPoint === entry);
  if (!start) throw new Error(`${entry} has no chunk of its own. It must be imported lazily.`);
  const reached = new Set([start]);
  for (const output of reached) {
    for (const { path, kind, external } of outputs[output]?.imports ?? []) {
      const isApart = kind === "dynamic-import" && apart.includes(outputs[path]?.entryPoint ?? "");
      if (!external && !isApart) reached.add(path);
    }
  }
  return [...reached];
}

/** The sources that left code in these outputs. */
export function inputsOf(outputs: Outputs, paths: readonly string[]): string[] {
  const inputs = paths.flatMap((path) => Object.entries(outputs[path]?.inputs ?? {}));
  return inputs.flatMap(([input, { bytesInOutput }]) => (bytesInOutput > 0 ? input : []));
}

/** The folders of the packages that these sources belong to. */
export function packagesOf(inputs: readonly string[]): string[] {
  return [...new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []))].sort();
}

/** It comes with other packages already bundled in. */
const PLAYWRIGHT_NOTICES = ["NOTICE", "ThirdPartyNotices.txt", "lib/utilsBundle.js.LICENSE"];

/** Where the terms of MIT, ISC, BSD and Apache begin, after the title and the copyright. */
const TERMS = /Permission is hereby granted|Permission to use|Redistribution and use|TERMS AND CONDITIONS FOR USE/;

/** The licences of bundled packages, which ask to travel with their code. Terms that are word for word the same stand once. */
export function licences(root: string, packages: readonly string[]): string {
  const groups = new Map<string, { notices: string[]; terms: string }>();
  for (const folder of packages) {
    const read = (file: string): string => readFileSync(join(root, folder, file), "utf8");
    const { name, version, license } = JSON.parse(read("package.json"));
    const file = readdirSync(join(root, folder)).find((entry) => /^licen[sc]e/i.test(entry));
    const text = [...(file ? [file] : []), ...(name === "playwright-core" ? PLAYWRIGHT_NOTICES : [])]
      .map(read)
      .join("\n");
    const start = TERMS.exec(text)?.index ?? text.length;
    const terms = text.slice(start).trim();
    const key = terms.replace(/\s+/g, " ") || folder;
    const group = groups.get(key) ?? { notices: [], terms };
    group.notices.push(`${name} ${version} (${license})\n${text.slice(0, start)}`.trim());
    groups.set(key, group);
  }
  const sections = [...groups.values()].map(({ notices, terms }) =>
    [...notices, ...(notices.length > 1 ? ["For each of the packages above:"] : []), terms].join("\n\n").trim(),
  );
  return `${sections.join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
