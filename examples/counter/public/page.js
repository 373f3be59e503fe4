import { next } from "./counter.js";

const output = document.querySelector("#count");

for (const button of document.querySelectorAll("[data-action]")) {
  button.addEventListener("click", () => {
    output.value = next(Number(output.value), button.dataset.action);
  });
}
