// The scripts of the page are joined into one, so they share their top-level names. The tests are modules of Node.js.

import javascript from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target"] },
  javascript.configs.recommended,
  { files: ["page/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { files: ["tests/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
