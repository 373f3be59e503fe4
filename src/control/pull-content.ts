import type { State } from "../core/pipeline/state.ts";
import { type Section, withSection } from "../render/description.ts";
import { pullTitle } from "../render/pull.ts";
import { styleOf } from "../render/subject.ts";
import { chooseTemplate, firstDescription } from "../render/template.ts";
import type { Pass } from "./context.ts";
import type { PullContent } from "./host.ts";

export function pullContent({ host, config }: Pass, state: State, section: Section): PullContent {
  return {
    branch: state.branch,
    base: state.base.branch,
    draft: state.hold?.kind !== "ready",
    since: state.started.at,
    async opening({ templates, titles }) {
      const style = styleOf(config.commit_style, titles, await host.commits.subjects(state.base.commit));
      const template = chooseTemplate(templates, state.agreed?.spec.kind ?? "feature");
      return { title: pullTitle(state, style), body: firstDescription(template, section, state.id) };
    },
    rewrite: (description) => withSection(description, section),
  };
}
