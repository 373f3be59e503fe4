import { total } from "./cart.js";

function row(label, cents) {
  return `${label.padEnd(16)}${(cents / 100).toFixed(2).padStart(8)}`;
}

export function receipt(items) {
  const rows = items.map(({ name, cents, quantity }) => row(`${quantity} x ${name}`, cents * quantity));
  return [...rows, row("Total", total(items))].join("\n");
}
