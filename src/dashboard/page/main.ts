import type { Failure, Session } from "../api.ts";
import { badge, button, card, fill, h, loading, notice } from "./dom.ts";
import { homeView } from "./home.ts";
import { pipelineView } from "./pipeline.ts";
import { linkTo, nameOf } from "./rows.ts";
import { follow, get, type Listeners } from "./server.ts";

const RETURN_TO = "sdlc-return-to";

const trail = h("nav", { "aria-label": "Breadcrumb" });
const connection = h("span", { role: "status", class: "connection" });
const account = h("span", "account");
const banner = h("p", { class: "banner", role: "alert" });
const main = h("main", { tabindex: "-1" }, loading());
const brand = h("a", { class: "brand", href: "#" }, h("img", { src: "icon.svg", alt: "" }), h("span", {}, "sdlc-bot"));
document.body.append(h("header", {}, h("div", "bar", brand, trail, connection, account)), banner, main);

let leaving = new AbortController();

function show(session: Session): void {
  leaving.abort();
  leaving = new AbortController();
  const route = new URLSearchParams(location.hash.slice(1));
  const repo = route.get("repo") ?? (session.repositories.length === 1 ? session.repositories[0] : undefined);
  const id = route.get("id");
  document.title = [id && nameOf(id), repo, "sdlc-bot"].filter(Boolean).join(" · ");
  fill(trail, repo && h("a", { href: linkTo(repo) }, repo), id && h("span", {}, nameOf(id)));
  fill(banner);
  fill(connection);
  if (repo) watch(repo, id, leaving.signal);
  else fill(main, picker(session.repositories));
}

function watch(repo: string, id: string | null, signal: AbortSignal): void {
  const view = id ? pipelineView(repo, id, signal) : homeView(repo);
  fill(main, loading());
  const frame: Listeners = {
    current() {
      if (!view.element.isConnected) fill(main, view.element);
      fill(banner);
      fill(connection, badge("Live", "good"));
    },
    trouble({ message }) {
      fill(connection, badge("Reconnecting", "warn"));
      if (view.element.isConnected) fill(banner, `${message} What is shown may be out of date.`);
      else fill(main, notice("This cannot be shown", h("p", { role: "alert" }, message), h("p", {}, "Trying again…")));
    },
    refused: refuse,
  };
  follow({ repo, ...(id && { id }) }, signal, [view.listeners, frame]);
}

function picker(repositories: string[]): HTMLElement {
  if (repositories.length === 0) {
    return notice("No repositories", h("p", {}, "The App is not installed on any repository that you can read."));
  }
  const links = repositories.map((name) => h("li", {}, h("a", { href: linkTo(name), class: "title" }, name)));
  return card("Repositories", h("ul", "rows", links));
}

function refuse({ status, message }: Failure): void {
  fill(connection);
  fill(banner);
  const explanation = h("p", { role: "alert" }, message);
  if (status === 401) {
    const failed = location.hash === "#failed";
    // GitHub's round trip would lose the fragment.
    if (!failed) sessionStorage.setItem(RETURN_TO, location.hash);
    fill(account);
    const signIn = h("a", { class: "button primary", href: "sign-in" }, "Sign in with GitHub");
    fill(main, notice(failed ? "Signing in did not work" : "Sign in", explanation, signIn));
  } else if (status === 403) fill(main, notice("No access", explanation, signOut()));
  else if (status < 500) fill(main, notice("Not found", explanation, h("a", { class: "button", href: "#" }, "Home")));
  else fill(main, notice("This cannot be shown", explanation, button("Try again", start)));
}

function signOut(): HTMLElement {
  return button("Sign out", () => fetch("sign-out", { method: "POST" }).finally(() => location.reload()));
}

async function start(): Promise<void> {
  const answer = await get<Session>("session");
  if ("failure" in answer) return refuse(answer.failure);
  const session = answer.data;
  const returnTo = sessionStorage.getItem(RETURN_TO);
  sessionStorage.removeItem(RETURN_TO);
  if (returnTo && !location.hash) history.replaceState(null, "", returnTo);
  fill(account, session.user && [h("span", {}, session.user), signOut()]);
  addEventListener("hashchange", () => {
    show(session);
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  });
  show(session);
}

start();
