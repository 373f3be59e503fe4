// Where a mutant would be noise: no test should pin it, or it would break loading, or never end.
import { isTestOnly } from "./inline-tests.ts";
import {
  ancestorsOf,
  calleeOf,
  child,
  functionAround,
  isBare,
  isBlock,
  isCall,
  isComment,
  isIf,
  isLiteral,
  partsOf,
  statementsOf,
  within,
} from "./nodes.ts";
import type { Node } from "./parse.ts";

const NOT_BEHAVIOUR =
  /^(ERROR|(\w+_)?import_\w+|(\w+_)?use_declaration|(require|include)(_once)?_expression|(\w+_)?type|type_(annotation|alias\w*|arguments|parameters)|template_argument_list|ambient_declaration|decorator|(marker_)?annotation|(inner_)?attribute_(item|list|specifier|declaration)|preproc_(include|def|function_def|call)|macro_definition|extern_modifier|declare_statement|(static_)?assert_(statement|declaration))$/;
const LOGGING =
  /(^|\.)(console|_*(log|logger|logging)|s?log|[a-z]\w*Logger|tracing|warnings|std(err))\.\w+|^(System\.(out|err)\.print\w*|fmt\.Print\w*|e?print(ln|f)?|puts|pp|perror|dbg|error_log|trigger_error|((this|self)\.)?_?(log(_\w+)?|debug\w*|trace|info|warn(ing)?|deprecat\w+))$/i;
/** Loading, waiting, sizes that are only hints, and checks of the code's own sanity. */
const PLUMBING =
  /^(require(_relative|\.resolve)?|autoload|import_module|include_\w+|cfg|env|make|(debug_)?assert\w*|super|[mc]alloc|realloc|free|TypeVar|StringBuilder|ArrayList|HashMap|HashSet)$|(^|\.)(u?sleep|with_capacity|reserve|ensureCapacity|grow|shrink_to_fit)$/i;
const WORDING =
  /(Error|Exception|Warning|Errorf|errors\.(New|Wrapf?))(\.new)?$|^(raise|fail|Err|panic|unreachable|bail|anyhow|die|abort)$|\.expect$/;
const METADATA = /version|^__\w+__$/i;
const WIRING = /\b(module|exports|require|import|define|def|class|function|__name__|__FILE__)\b/;

export function isLogging(callee: string): boolean {
  return LOGGING.test(callee) && !/^math\./i.test(callee);
}

function actionOf(node: Node): Node | undefined {
  const action = node.type === "expression_statement" ? partsOf(node)[0] : node;
  return action?.type.startsWith("await") ? partsOf(action)[0] : action;
}

/** The `message = "…"` before `raise Error(message)`. */
function isThrownNext(node: Node): boolean {
  if (!/^\$?\w*(msg|message)\b/i.test(node.text)) return false;
  return /^(raise|throw)\b/.test(
    statementsOf(ancestorsOf(node).find(isBlock)).find(({ start }) => start >= node.end)?.text ?? "",
  );
}

function onlyLogs(statement: Node): boolean {
  const call = actionOf(statement);
  if (!call || !isCall(call)) return /^std::(cerr|clog)\b/.test(statement.text);
  return isLogging(calleeOf(call)) || /^(fprintf\(stderr|fmt\.Fprint\w*\(os\.Stderr)/.test(call.text);
}

/** Nothing in such a node is mutated. */
export function isOffLimits(node: Node): boolean {
  const { type, field, parent } = node;
  if (!node.isNamed || !parent) return false;
  if (NOT_BEHAVIOUR.test(type) || isComment(node) || isBare(node) || isTestOnly(node) || onlyLogs(node)) return true;
  if (/^(key|tag|source|length|size|field|update|increment)$/.test(field ?? "") && !isBlock(node)) return true;
  if (field === "condition" && parent.type.startsWith("preproc")) return true;
  const action = actionOf(node);
  // What a macro makes of its braces is not known.
  if (action && isCall(action)) return PLUMBING.test(calleeOf(action)) || /^[\w:]+!\s*\{/.test(action.text);
  if (/^(assignment(_expression)?|variable_declarator)$/.test(type) && isThrownNext(node)) return true;
  if (/^(arguments|argument_list|token_tree)$/.test(type) && isCall(parent)) return WORDING.test(calleeOf(parent));
  if (isLiteral(node)) {
    const holder = parent.type === "expression_list" ? parent.parent : parent;
    const name = holder?.children.slice(0, 4).find((one) => /^(name|left|key|declarator)$/.test(one.field ?? ""));
    const isNamedSo = !/binary/.test(parent.type) && METADATA.test(name?.text ?? "");
    return isNamedSo || /^.v?\d+\.\d+\.\d+([-+][\w.]+)?.$/.test(node.text);
  }
  if (type === "assignment") return /^__\w+__$/.test(child(node, "left")?.text ?? "");
  if (!isIf(node)) return false;
  const body = child(node, "consequence", "body");
  const statements = isBlock(body) ? statementsOf(body) : body ? [body] : [];
  return !child(node, "alternative") && statements.length > 0 && statements.every(onlyLogs);
}

/** Whether it is in a statement outside functions that decides what a file defines or loads. */
export function isWiring(node: Node): boolean {
  const statement = ancestorsOf(node).find(({ type }) => /_statement$|_declaration$|^(if|unless)/.test(type));
  return !functionAround(node) && WIRING.test(statement?.text ?? "");
}

export function isLoop(node: Node | undefined): boolean {
  return /^((while|for|do)_statement|for_clause|(while|loop)_expression|(while|until)(_modifier)?)$/.test(
    node?.type ?? "",
  );
}

/** Whether a loop around the statement may need it in order to end. */
export function drivesLoop(statement: Node): boolean {
  const target = /^[-+*(\s]*((this|self)(\.|->))?[$@]?(\w+)/.exec(statement.text)?.[4];
  return ancestorsOf(statement).some((loop) => {
    if (!isLoop(loop)) return false;
    const head = loop.children.filter((one) => one.isNamed && one.field !== "body");
    if (child(loop, "right") || head.some(({ type }) => type === "range_clause")) return false;
    const words = head.flatMap((one) => within(one)).map(({ text }) => text.replace(/^[$@]/, ""));
    const isEndless = words.every((word) => /^[(\s;]*(true|1)?[)\s]*$/i.test(word));
    return isEndless ? /^(break|return)\b|\+\+|--|[-+]=/.test(statement.text) : words.includes(target ?? "");
  });
}
