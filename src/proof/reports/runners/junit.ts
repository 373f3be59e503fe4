import { XMLParser } from "fast-xml-parser";
import { clip, toLines } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countCases, type Report, type TestCase } from "../report.ts";
import { FILTERED_BY_NODE } from "./tree.ts";

type Element = Record<string, unknown>;

const MAX_ATTRIBUTE = 1000;
const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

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
    const document: Element = parser.parse(xml.slice(start));
    const cases = casesIn(document);
    return [{ ...countCases(cases), cases }];
  } catch {
    return [];
  }
}

function casesIn(element: Element): TestCase[] {
  const suites = [...children(element, "testsuites"), ...children(element, "testsuite")];
  return [...children(element, "testcase").map(caseOf), ...suites.flatMap(casesIn)];
}

function caseOf(element: Element): TestCase {
  const [title, suite] = [attribute(element, "name"), attribute(element, "classname")];
  const isWholeFile = /^\S+\.[cm]?[jt]sx?$/.test(title);
  const test = {
    name: suite && suite !== title && !isWholeFile ? `${suite} > ${title}` : title,
    // Parameters follow the name of a method in brackets.
    titles: [/^\w+(?=[[(])/.exec(title)?.[0] ?? title],
    file: isWholeFile ? title : attribute(element, "file") || undefined,
    isWholeFile,
  };
  const [skip] = children(element, "skipped");
  if (skip) return { ...test, outcome: FILTERED_BY_NODE.test(attribute(skip, "message")) ? "filtered" : "skipped" };
  const [failure] = [...children(element, "failure"), ...children(element, "error")];
  if (!failure) return { ...test, outcome: "passed" };
  const trace = toLines(decode(failure["#text"]));
  const message = messageOf(toLines(attribute(failure, "message"))) || messageOf(trace);
  return { ...test, outcome: "failed", message, trace };
}

function children(element: Element, name: string): Element[] {
  return [element[name]].flat().filter((child): child is Element => typeof child === "object" && child !== null);
}

function attribute(element: Element, name: string): string {
  return clip(decode(element[`@${name}`]), MAX_ATTRIBUTE);
}

function decode(text: unknown): string {
  if (typeof text !== "string") return "";
  return text.replace(/&(lt|gt|amp|quot|apos|#\d{1,6}|#x[\da-fA-F]{1,5});/g, (_, name: string) => {
    return ENTITIES[name] ?? String.fromCodePoint(Number(`0${name.slice(1)}`));
  });
}
