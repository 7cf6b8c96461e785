// Does one job in the shell, away from the page, so that the page can end it.
/* global wasm_bindgen */
/* exported showProgress, notePanic */

let lastProgress = 0;
let panic = "";

/** @param {WorkerMessage} message */
function send(message) {
  self.postMessage(message);
}

/** Called by the shell. @param {string} words */
function showProgress(words) {
  if (Date.now() - lastProgress > 200) {
    lastProgress = Date.now();
    send({ outcome: "progress", words });
  }
}

/** Called by the shell, just before it stops. @param {string} message */
function notePanic(message) {
  panic = message;
}

/** @param {ModelInputs} model @returns {Promise<ShellInputs>} */
async function loadInputs(model) {
  const inputs = new wasm_bindgen.Inputs(JSON.stringify(model.reading));
  for (const { name, content, isInput } of model.sources) {
    inputs.add(name, new Uint8Array(await content.arrayBuffer()), isInput);
  }
  return inputs;
}

/** @param {unknown} error @returns {Answer} */
function explainFailure(error) {
  if (/call stack|too much recursion/i.test(String(error))) {
    const messages = "error: this model nests too deeply for the stack of a browser. The command line has a larger one.";
    return { outcome: "refused", messages };
  }
  if (error instanceof DOMException) {
    return { outcome: "refused", messages: "error: a file cannot be read. If it has changed since you chose it, choose it again." };
  }
  const hint = panic === "" ? "The browser may have run out of memory." : "That is a fault of altaconv.";
  return { outcome: "crashed", messages: `The work has stopped, and there is no result. ${hint}\n${panic || String(error)}` };
}

/** Without a job, it gives the catalogue. @param {MessageEvent<{ module: WebAssembly.Module, job: Job | null }>} event */
self.onmessage = async ({ data: { module, job } }) => {
  try {
    await wasm_bindgen({ module_or_path: module });
    if (job === null) {
      send({ outcome: "catalogue", catalogue: JSON.parse(wasm_bindgen.catalogue()) });
      return;
    }
    const [first, second] = [await loadInputs(job.models[0]), await loadInputs(job.models[1])];
    send(JSON.parse(wasm_bindgen.run(JSON.stringify(job.task), job.description, first, second)));
  } catch (error) {
    send(explainFailure(error));
  }
};
