import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseCommand, parseLimits } from "../../src/core/commands.ts";

test("/prove takes its check from its own line, and words like it are left to other bots", () => {
  expect(parseCommand("/prove ./run.sh -k 'a b'\n\nThanks!")).toMatchObject({
    name: "prove",
    text: "./run.sh -k 'a b'",
  });
  expect(parseCommand("/prove\nplease")).toMatchObject({ name: "prove", text: "" });
  expect([parseCommand("/probe"), parseCommand("/aprove")]).toMatchObject([null, { meant: "approve" }]);
});

test.for([
  "/approve",
  "/approve\r\n\r\nthanks",
  " /Approve",
  "/approve.",
  "/approve！",
  "/approve。ありがとう",
  "/approve👍🏽",
  "/approve…",
  "／ａｐｐｒｏｖｅ",
  "はい\n／Approve",
  "/approve\u200b",
  "/sdlc approve",
  "/sdlc\u00a0approve",
  "\u00a0/approve\u00a0",
  "Looks right.\n/approve",
  "Looks **right**.  \n/approve please",
  "/approve\n\nOn Mon, sdlc-bot wrote:\n> Reply `/approve`\n> /resume",
])("%j approves", (body) => {
  expect(parseCommand(body)?.name).toBe("approve");
});

test.for([
  "> /approve",
  "> As you said:\n/approve",
  "```\n/approve\n```",
  "    /approve",
  "`/approve`",
  "`a\n/approve\n`",
  "<!--\n/approve\n-->",
  "See <!--\n/approve\n--> this",
  "- /approve",
  "\\/approve",
  "I will /approve later",
  "/approved-by x",
  "/approve?",
  "/approve？",
  "/approve.sh",
  "/approve/this/path",
  "/usr/bin is missing",
  "/deploy",
  "/hold",
  "Thanks\n\n-----Original Message-----\n\n/approve",
])("%j is no command", (body) => {
  expect(parseCommand(body)).toBeNull();
});

test.for([
  ["/aprove", "approve"],
  ["/approved", "approve"],
  ["/sdlc dance", null],
  ["/sdlc", null],
])("%j is meant for us but is no command", ([body, meant]) => {
  expect(parseCommand(body)).toMatchObject({ name: "unknown", meant });
});

test("whatever is quoted or fenced is never a command", async () => {
  const piece = fc.constantFrom("/approve", "\n", "\r\n", " ", "`", "<!--", "-->", "*", ">", "x");
  await fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const text = pieces.join("");
      expect(parseCommand(text.replace(/^/gm, "> "))).toBeNull();
      expect(parseCommand(`~~~\n${text}\n~~~`)).toBeNull();
    }),
  );
});

test.for([
  ["", {}],
  ["cost=$20, iterations=12.", { cost_usd: 20, iterations: 12 }],
  ["thanks\nx=1", {}],
  ["cost=-1", null],
  ["cost=Infinity", null],
  ["iterations=1.5", null],
  ["price=3", null],
])("limits in %j", ([text, limits]) => {
  expect(parseLimits(text)).toEqual(limits);
});
