import { createHmac, randomUUID } from "node:crypto";
import { type App, covers } from "./auth.ts";
import type { Json, RepoEvent } from "./model.ts";

/** Only the App that made a check run hears these. */
const OWNER_ONLY = ["requested_action", "rerequested"];

/** The permission without which an App is not sent an event, even one that it lists. */
const NEEDS: Record<string, string> = { status: "statuses", merge_group: "merge_queues" };

export interface Delivery {
  id: string;
  name: string;
  action?: string;
  payload: Json;
  /** The receiver's status for each attempt; 0 where it could not be reached. Empty if never sent. */
  statuses: number[];
}

/** Stands between GitHub and the App. Never call `send` to drop a delivery, call it twice to double it. */
export type Interceptor = (delivery: Delivery, send: () => Promise<void>) => unknown;

/** Delivers the events that the App subscribes to. Like GitHub, it keeps no order and never retries. */
export class Webhooks {
  url: string | undefined;
  readonly deliveries: Delivery[] = [];
  private readonly app: App;
  private readonly report: (violation: string) => void;
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();
  private interceptor: Interceptor | undefined;

  constructor(app: App, report: (violation: string) => void) {
    this.app = app;
    this.report = report;
  }

  get busy(): boolean {
    return this.inFlight.size > 0;
  }

  /** A delivery is in flight until the interceptor's promise settles. Returns a function that removes it. */
  intercept(interceptor: Interceptor): () => void {
    this.interceptor = interceptor;
    return () => {
      this.interceptor = undefined;
    };
  }

  publish({ name, action, repo, payload }: RepoEvent): void {
    if (!repo.installation || !this.app.events.includes(name)) return;
    if (!covers(this.app.permissions[NEEDS[name] ?? "metadata"], "read")) return;
    const check = payload.check_run as { app: { id: number } } | undefined;
    if (OWNER_ONLY.includes(`${action}`) && check?.app.id !== this.app.id) return;
    const installation = { id: repo.installation.id, node_id: `IN_${repo.installation.id}` };
    const delivery = { id: randomUUID(), name, action, payload: { ...payload, installation }, statuses: [] };
    this.deliveries.push(delivery);
    const { interceptor } = this;
    const send = () => this.deliver(delivery);
    if (!interceptor) return void send();
    const intercepted = Promise.resolve().then(() => interceptor(delivery, send));
    this.track(intercepted.catch((error) => this.report(`a webhook interceptor threw: ${error}`)));
  }

  /** Sends a delivery, or sends it again under the same id. */
  deliver(delivery: Delivery): Promise<void> {
    return this.url ? this.track(this.post(this.url, delivery)) : Promise.resolve();
  }

  async idle(): Promise<void> {
    while (this.busy) await Promise.all(this.inFlight);
  }

  close(): void {
    this.closing.abort();
  }

  private track(work: Promise<unknown>): Promise<void> {
    const tracked: Promise<void> = work.then(() => void this.inFlight.delete(tracked));
    this.inFlight.add(tracked);
    return tracked;
  }

  private async post(url: string, delivery: Delivery): Promise<void> {
    const body = JSON.stringify(delivery.payload);
    const headers = {
      "content-type": "application/json",
      "user-agent": "GitHub-Hookshot/simulator",
      "x-github-event": delivery.name,
      "x-github-delivery": delivery.id,
      "x-hub-signature-256": `sha256=${createHmac("sha256", this.app.webhookSecret).update(body).digest("hex")}`,
    };
    try {
      const response = await fetch(url, { method: "POST", headers, body, signal: this.closing.signal });
      await response.arrayBuffer();
      delivery.statuses.push(response.status);
    } catch {
      delivery.statuses.push(0);
    }
  }
}
