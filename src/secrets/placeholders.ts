/** Each is long enough, or set off enough, that a random key all but never holds one. */
const MADE_UP =
  /example|placeholder|redacted|changeme|(?:^|[-_])(?:your|fake|dummy|sample)[-_]|([a-z0-9*.])\1{7}|123456789|abcdefgh/i;
const TEMPLATE = /^["']?(?:[$<{%]|\*+$)/;
/** The ends of the keys in GitHub's and Google's documentation. */
const DOCUMENTED = /(?:E7710c838347Ae178B4a|ISLn_3namBGewQe)$/;
const LOCAL_HOST = /^(?:[^.]*|127\.[\d.]+|0\.0\.0\.0|(?:.*\.)?example\.\w+|.*\.(?:test|example|invalid|localhost))$/i;
const STOCK_PASSWORD = /^(?:my|test)?[-_]?(?:pass(?:wd|word)?|secret|token|test|x-oauth-basic)\d*$/i;

export function isPlaceholder(value: string): boolean {
  return MADE_UP.test(value) || TEMPLATE.test(value) || DOCUMENTED.test(value);
}

/** The preset takes any words after a Slack prefix, or after `_authToken=`, for a token. */
export function looksGenerated(value: string): boolean {
  return (value.match(/[A-Za-z0-9]{10,}/g) ?? []).some((run) => /\d|[a-z][A-Z]/.test(run)) && value.length >= 24;
}

/** As in a compose file or a README: it opens nothing that a reader could reach. */
export function isStockLogin(password: string, host: string): boolean {
  return LOCAL_HOST.test(host) || STOCK_PASSWORD.test(password) || isPlaceholder(password);
}
