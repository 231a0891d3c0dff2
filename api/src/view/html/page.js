// Lights what shares a tag or a variable. The class `t5` is on each occurrence of a tag and `h5` on
// each node that holds it; `v5` is on whatever stands for a variable of an MRS.
"use strict";

/**
 * All that stands for the same as the tag or variable where an event happened.
 * @param {Event} event
 * @returns {Element[]}
 */
function occurrences(event) {
  const source = event.target instanceof Element ? event.target.closest(".tag, var, .node, .link") : null;
  const scope = source?.closest(".scope, .mrs");
  const key = source?.getAttribute("class")?.match(/\b[tv]\d+\b/)?.[0];
  if (!scope || !key) {
    return [];
  }
  return [...scope.querySelectorAll(`.${key}, .${key.replace("t", "h")}`)];
}

/**
 * Gives a class to some elements, and takes it from all others.
 * @param {string} name
 * @param {Element[]} elements
 * @returns {void}
 */
function mark(name, elements) {
  for (const element of [...document.getElementsByClassName(name)]) {
    element.classList.remove(name);
  }
  for (const element of elements) {
    element.classList.add(name);
  }
}

/**
 * Keeps a tag or a variable lit while other nodes are looked at, or lets it go again.
 * @param {Event} event
 * @returns {void}
 */
function keep(event) {
  const elements = occurrences(event);
  if (elements.length > 0) {
    mark("kept", elements[0].classList.contains("kept") ? [] : elements);
  }
}

for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, (event) => mark("lit", occurrences(event)));
}
document.addEventListener("click", keep);
document.addEventListener("keydown", (event) => {
  // On a link, Enter also makes a click.
  const isLink = event.target instanceof HTMLAnchorElement && event.target.hasAttribute("href");
  if (event.key === "Enter" && !isLink) {
    keep(event);
  } else if (event.key === "Escape") {
    mark("kept", []);
  }
});
