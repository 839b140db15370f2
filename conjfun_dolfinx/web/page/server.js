// Requests to the server. Addresses are relative, so they carry the page's token.

let tab = "";
let mostBytes = Infinity;

// Each tab has a desk of its own on the server.
export async function start() {
  const found = await (await ask("start")).json();
  ({ tab, mostBytes } = found);
  return found;
}

async function ask(address, options) {
  const response = await fetch(`${address}${address.includes("?") ? "&" : "?"}tab=${tab}`, options).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("There is no answer. Is conjfun still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const post = (address, question, signal) =>
  ask(address, { method: "POST", body: JSON.stringify(question), signal });

let running = null;

export const abandon = () => running?.abort();

// The events of a job. Starting one ends the last, and the server stops a job that nobody awaits.
export async function* job(address, question) {
  abandon();
  const { signal } = (running = new AbortController());
  const reader = (await post(address, question, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    for (const line of lines) {
      signal.throwIfAborted();
      yield JSON.parse(line);
    }
  }
  signal.throwIfAborted();
}

// The parts of a shapefile go first, since the last file is the one that is opened.
export async function upload(files) {
  const isPart = (file) => /\.(shx|dbf|prj|cpg)$/i.test(file.name);
  const [main = files[0], second] = files.filter((file) => !isPart(file));
  if (second) throw new Error(`Open one file at a time: ${main.name} or ${second.name}.`);
  const large = files.find((file) => file.size > mostBytes);
  if (large) throw new Error(`${large.name} is too large; the limit is ${mostBytes / 2 ** 20} MiB.`);
  let response;
  for (const [k, file] of [...files.filter(isPart), main].entries()) {
    response = await ask(`upload?name=${encodeURIComponent(file.name)}${k ? "" : "&first"}`, { method: "POST", body: file });
  }
  return { file: response.headers.get("Upload"), name: main.name };
}

export async function download(name, lines, isDownwards) {
  const blob = await (await ask(`download/${name}?lines=${lines}${isDownwards ? "&downwards" : ""}`)).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
