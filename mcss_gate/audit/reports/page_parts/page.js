"use strict";
const rows = [...document.querySelectorAll("tr.finding")];
const search = document.querySelector("#filters input");
const menus = [...document.querySelectorAll("#filters select")];

for (const menu of menus) {
  for (const value of [...new Set(rows.map((row) => row.dataset[menu.name]))].sort()) {
    menu.add(new Option(value, value));
  }
}

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = row.textContent.toLowerCase();
    const isChosen = menus.every((menu) => !menu.value || row.dataset[menu.name] === menu.value);
    row.hidden = !(isChosen && words.every((word) => text.includes(word)));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.querySelector("#filters output").textContent = `${shown} of ${rows.length}`;
}

document.querySelector("#filters").addEventListener("input", filter);
filter();
