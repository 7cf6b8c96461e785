// Runs each job in a worker of its own, so that neither a crash nor a cancelled job leaves anything behind.
/* exported Engine */

/** @param {string} packed @returns {Promise<WebAssembly.Module>} */
async function compileModule(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

class Engine {
  /** Ends the job that is running, with this answer. @type {(answer: Answer) => void} */
  #finish = () => {};

  /** @param {Payload} payload */
  constructor(payload) {
    this.module = compileModule(payload.module);
    this.script = URL.createObjectURL(new Blob([payload.worker], { type: "text/javascript" }));
  }

  /**
   * Cancels any earlier job. Without a job, the answer is the catalogue.
   * @param {Job | null} job @param {(words: string) => void} onProgress @returns {Promise<Answer>}
   */
  run(job, onProgress) {
    this.cancel();
    return new Promise((resolve) => {
      const worker = new Worker(this.script);
      /** @param {Answer} answer */
      const finish = (answer) => {
        worker.terminate();
        resolve(answer);
      };
      /** @param {unknown} cause */
      const crash = (cause) => finish({ outcome: "crashed", messages: `This browser cannot run the translator.\n${String(cause)}` });
      this.#finish = finish;
      worker.onerror = (event) => crash(event.message);
      /** @param {MessageEvent<WorkerMessage>} event */
      worker.onmessage = ({ data }) => (data.outcome === "progress" ? onProgress(data.words) : finish(data));
      this.module.then((module) => worker.postMessage({ module, job })).catch(crash);
    });
  }

  cancel() {
    this.#finish({ outcome: "cancelled" });
  }
}
