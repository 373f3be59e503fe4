import { decodeXML } from "entities/decode";
import { XMLParser } from "fast-xml-parser";
import { clip, toLines } from "../lines.ts";
import { messageOf } from "../message.ts";
import { type Report, reportOfCases, type TestCase } from "../report.ts";
import { outcomeOf } from "./tree.ts";

type Element = Record<string, unknown>;

const MAX_ATTRIBUTE = 1000;

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  processEntities: false,
  parseTagValue: false,
  alwaysCreateTextNode: true,
});

/** Empty for anything but JUnit XML. Entities that a document declares are never expanded. */
export function readJunit(xml: string): Report[] {
  const start = xml.search(/<testsuites?[\s>/]/);
  if (start < 0) return [];
  try {
    return [reportOfCases(casesIn(parser.parse(xml.slice(start))))];
  } catch {
    return [];
  }
}

function casesIn(element: Element): TestCase[] {
  const suites = [...children(element, "testsuites"), ...children(element, "testsuite")];
  return [...children(element, "testcase").map(caseOf), ...suites.flatMap(casesIn)];
}

function caseOf(element: Element): TestCase {
  // Minitest numbers a spec by its place in the file.
  const title = attribute(element, "name").replace(/^test_\d{4}_/, "");
  const suite = attribute(element, "classname");
  const isWholeFile = /^\S+\.[cm]?[jt]sx?$/.test(title);
  const name = suite && suite !== title && !isWholeFile ? `${suite} > ${title}` : title;
  const [skip] = children(element, "skipped");
  // CTest calls a test skipped when its program was not built, and fails the run.
  const unbuilt = skip && attribute(skip, "message") === "Unable to find executable" ? skip : undefined;
  const [failure = unbuilt] = [...children(element, "failure"), ...children(element, "error")];
  const outcome = outcomeOf(failure !== undefined, skip && !unbuilt ? attribute(skip, "message") : undefined);
  const test = { name, outcome, file: isWholeFile ? title : attribute(element, "file") || undefined, isWholeFile };
  if (!failure) return test;
  const details = failure["#text"] || children(element, "system-out")[0]?.["#text"];
  const trace = toLines(decodeXML(String(details ?? "")));
  // PHPUnit starts with the test's name.
  const words = trace.slice(trace[0]?.includes(`::${title}`) ? 1 : 0);
  return { ...test, message: messageOf(toLines(attribute(failure, "message"))) || messageOf(words), trace };
}

function children(element: Element, name: string): Element[] {
  return [element[name]].flat().filter((child): child is Element => typeof child === "object" && child !== null);
}

function attribute(element: Element, name: string): string {
  return clip(decodeXML(String(element[`@${name}`] ?? "")), MAX_ATTRIBUTE);
}
