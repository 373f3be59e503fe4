// Loaded before every test file: a client that was left on its default host fails here, before any lookup.
const realFetch = globalThis.fetch;

globalThis.fetch = (input, init) => {
  const { hostname } = new URL(input instanceof Request ? input.url : input);
  const local = hostname === "127.0.0.1" || hostname === "[::1]" || /(^|\.)localhost$/.test(hostname);
  return local
    ? realFetch(input, init)
    : Promise.reject(new Error(`Tests stay on loopback, but asked for ${hostname}.`));
};
