import type { Issue, Json, TimelineEvent } from "../model.ts";
import { nodeId } from "../payloads.ts";
import { actor } from "./authored.ts";
import { connection, type Page } from "./connection.ts";

const TYPE_NAMES: Record<TimelineEvent["type"], string> = {
  LABELED_EVENT: "LabeledEvent",
  UNLABELED_EVENT: "UnlabeledEvent",
  RENAMED_TITLE_EVENT: "RenamedTitleEvent",
};

export function timeline(issue: Issue, { itemTypes, ...page }: Page & { itemTypes?: string[] }): Json {
  if (!itemTypes?.every((type) => type in TYPE_NAMES)) throw new Error("only label and title events are simulated");
  const events = issue.timeline.filter(({ type }) => itemTypes.includes(type));
  return connection(events, page, (event) => ({
    ...event,
    __typename: TYPE_NAMES[event.type],
    id: nodeId("LE", event.id),
    actor: actor(event.actor),
    ...("label" in event && { label: { name: event.label } }),
  }));
}
