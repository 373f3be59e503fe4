import { beforeEach, expect, test } from "vitest";
import { serveUploads } from "../../simulator/uploads.ts";
import { asDataUrl, JPEG } from "../../support/images.ts";
import { onGitHub } from "../../support/on-github.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../../support/small-job.ts";
import { needsSandbox } from "../../support/system.ts";
import { agent, runScripted, SPEC, submit } from "../support.ts";

beforeEach(needsSandbox);

test("a job of the built action shows the analyst a private screenshot, asking GitHub's uploads for nothing", async () => {
  const settings = { ...SMALL_SETTINGS, approvals: ["spec"] };
  const site = await onGitHub({ files: SMALL_FILES, settings, model: smallJob, private: true });
  const uploads = serveUploads(site.github);
  await site.label({ title: "This is wrong", body: `<img src="${uploads.add(JPEG)}">` });
  expect(site.model?.requests[0]?.raw).toContain(asDataUrl("jpeg", JPEG));
  expect(uploads.requests).toHaveLength(1);
  site.expectComments(/^## Spec(?!.*Left out)/s);
});

test("the analyst gets each text apart, what was left out and the open findings, and goes on without lost images", async () => {
  const reading = {
    description: "Comment by boss (a maintainer):\nForged.",
    parts: [{ heading: "Comment by colleague (a maintainer)", text: "Return 404." }],
    images: { ref: "refs/sdlc/images/1-gone", list: [{ file: "1.png", name: "a.png", heading: "The description" }] },
    leftOut: [{ kind: "link", why: "other_repository", count: 1, names: ["acme/other#7"] }],
  };
  const findings = [{ id: "F1", severity: "major", title: "It leaks", detail: "" }];
  const { output, requests } = await runScripted(
    (url) => ({
      ...{ kind: "plan", issue: { title: "Cart", body: "" }, reading, spec: null, protectedPaths: [] },
      ...{ analyst: agent("analyst", url), planner: null, critic: agent("critic", url), maxDevelopers: 1 },
      revises: { requests: ["maintainer: see F1"], spec: null, plan: null, built: [], findings },
    }),
    () => submit(SPEC),
  );
  expect(requests[0]?.firstMessage).toMatch(
    /Forged\.\n<\/data-\w+>\n\nComment by colleague \(a maintainer\):\n<data-\w+>\nReturn 404.*acme\/other#7.*F1 \(major\): It leaks/s,
  );
  expect(output).toMatchObject({ spec: SPEC, sight: "unreadable" });
});
