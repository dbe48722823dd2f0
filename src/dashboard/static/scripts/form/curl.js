// The form's request as a shell command.

import { currentKey } from "../key.js";

/**
 * @param {import("../types.js").JobRequest} request
 * @param {[string, File][]} files
 */
export function curlLine(request, files) {
  const json = quote(files.length > 0 ? `job=${JSON.stringify(request)}` : JSON.stringify(request));
  const words = [
    `curl ${quote(new URL("v1/jobs?wait=60", document.baseURI).href)}`,
    currentKey() && '-H "Authorization: Bearer $GRAPHREFINE_KEY"',
    files.length > 0 ? `--form-string ${json}` : `-H 'Content-Type: application/json' -d ${json}`,
    // curl has quoting of its own for a file's name.
    ...files.map(
      ([field, { name }]) => `-F ${quote(`${field}=@${/^[\w.-]+$/.test(name) ? name : JSON.stringify(name)}`)}`,
    ),
  ];
  return words.filter(Boolean).join(" \\\n  ");
}

/** @param {string} word */
function quote(word) {
  return `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
