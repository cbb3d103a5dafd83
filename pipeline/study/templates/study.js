"use strict";

const STEP = 200;

/** Let a long table be filtered and extended, without ever laying out all of its rows. */
function enliven(listing) {
  const body = listing.querySelector("tbody");
  const filter = listing.querySelector("input");
  const more = listing.querySelector("button");
  const first = body.rows.length;
  const rows = [...body.rows, ...listing.querySelector("template").content.children];
  let texts;
  let limit = first;

  function show() {
    texts ??= rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
    const words = filter.value.toLowerCase().split(/\s+/);
    const matching = rows.filter((_, index) => words.every((word) => texts[index].includes(word)));
    body.replaceChildren(...matching.slice(0, limit));
    listing.querySelector("output").value = `${body.rows.length} of ${matching.length.toLocaleString("en")} rows`;
    more.hidden = matching.length <= limit;
  }

  filter.addEventListener("input", () => { limit = first; show(); });
  more.addEventListener("click", () => { limit += STEP; show(); });
}

function openLinkedSection() {
  const section = document.getElementById(location.hash.slice(1));
  if (section?.tagName === "DETAILS") section.open = true;
}

document.querySelectorAll(".listing:has(template)").forEach(enliven);
addEventListener("hashchange", openLinkedSection);
openLinkedSection();
