// Join a file's records to the page's, sentence by sentence.

function bySentence(records) {
  const groups = new Map();
  for (const record of records) {
    const key = form.sentenceOf(record);
    groups.set(key, [...groups.get(key) ?? [], record]);
  }
  return groups;
}

// As in the commands, a key that is not known may only hold a remark.
function checkKeys(record, known) {
  const isRemark = value => typeof value === "string" && !/^([([]|\s*[-+]?\d+(\.0*)?\s*$)/.test(value);
  const key = Object.keys(record).find(key => !known.includes(key) && !isRemark(record[key]));
  if (key) throw new Refusal(`It has the unknown key ${key}. Give a file that this kind of page saved.`);
}

// Where the file and the page differ, the page's answers stay, unless the reader `insists` on the file's.
// Returns the records to replace and those that replace them; and the reasons for which others were left out.
function joined(records, loaded, insists) {
  const groups = bySentence(records), result = {old: [], made: [], count: 0, doubts: [], foreign: 0};
  for (const [key, given] of bySentence(loaded)) {
    if (key === null) {
      result.foreign += given.length;
      continue;
    }
    const old = groups.get(key) ?? [], attempt = start => given.reduce((all, record) => form.joined(all, record, insists), start);
    for (const start of insists ? [old, []] : [old]) {
      try {
        result.made.push(...attempt(start));
        result.old.push(...old);
        result.count += given.length;
        break;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (!insists || start !== old) result.doubts.push(`Sentence ${given[0].sentence ?? "without a number"}: ${error.message}`);
      }
    }
  }
  return result;
}

function loadReport({count, doubts, foreign}) {
  const parts = [`Loaded ${count}.`];
  if (foreign) parts.push(`Left out ${foreign} for other trees than these.`);
  if (doubts.length) parts.push(`Left ${doubts.length} of the file's sentences as the page has them. ${doubts[0]}`);
  return parts.join(" ");
}
