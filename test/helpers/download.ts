// A class as Sakai hands it out, from the benchmark's made-up submissions.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { zipSync } from 'fflate';
import { scratchFolder } from './cli.js';

/** Takes `{ 'Name(id)': { files, time } }`, and gives the zip's path. */
export function sakaiZip(students, strays = {}) {
  const members = Object.entries(students).flatMap(([folder, { files = {}, time = '2025-03-14T12:00:00Z' }]) => [
    [`${folder}/timestamp.txt`, time],
    ...Object.entries(files).map(([name, content]) => [`${folder}/Submission attachment(s)/${name}`, content]),
  ]);
  const contents = [...members, ...Object.entries(strays)].map(([path, text]) => [`HW4/${path}`, Buffer.from(text)]);
  const zip = join(scratchFolder(), 'download.zip');
  writeFileSync(zip, zipSync(Object.fromEntries(contents)));
  return zip;
}

export function csvRows(out, file = 'grades.csv') {
  return parse(readFileSync(join(out, file)), { bom: true, columns: true });
}
