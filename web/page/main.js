// The form of the task, and its results.
/* global Engine, ModelPanel, element */

/** @type {Payload} */
const payload = JSON.parse(element(document, "#payload", HTMLScriptElement).text);
const engine = new Engine(payload);
const form = element(document, "#form", HTMLFormElement);
const reportFrame = element(document, "#report", HTMLIFrameElement);
const cancelButton = element(document, "#cancel", HTMLButtonElement);
/** @param {string} id @returns {HTMLElement} */
const part = (id) => element(document, `#${id}`, HTMLElement);

/** @type {ModelPanel[]} */
const panels = [];
/** Counts the jobs, so that the answer to an earlier one is not shown. */
let latestJob = 0;

/** @returns {Task} */
function chosenTask() {
  const fields = new FormData(form);
  /** @param {string} name */
  const text = (name) => String(fields.get(name) ?? "").trim();
  /** @param {string} name */
  const number = (name) => (text(name) === "" ? null : Number(text(name)));
  const question = { target: text("observer") || null, maxOrder: number("maxOrder"), missionTime: number("missionTime") };
  switch (text("task")) {
    case "cut-sets":
      return { task: "cut-sets", ...question };
    case "compare":
      return { task: "compare", by: text("by"), findRenames: fields.has("findRenames"), question };
    default:
      return { task: "convert", target: text("target"), allowLoss: fields.has("allowLoss"), keepHierarchy: fields.has("keepHierarchy"), verify: fields.has("verify") };
  }
}

/** The choices that were made, for the report. @param {object} choices @returns {string[]} */
function described(choices) {
  return Object.entries(choices).flatMap(([name, value]) => {
    if (value === null) return [];
    return typeof value === "object" ? described(value) : [`${name} = ${value}`];
  });
}

/** Ends any job, and takes away results that no longer belong to the form. @param {string} status */
function reset(status) {
  latestJob += 1;
  engine.cancel();
  const task = chosenTask();
  part("for-convert").hidden = task.task !== "convert";
  part("for-compare").hidden = task.task !== "compare";
  part("for-cut-sets").hidden = task.task !== "cut-sets" && !(task.task === "compare" && task.by === "cut-sets");
  part("downloads").querySelectorAll("a").forEach((link) => URL.revokeObjectURL(link.href));
  part("downloads").replaceChildren();
  part("messages").hidden = reportFrame.hidden = true;
  setStatus(status, false);
}

/** @param {string} status @param {boolean} isBusy */
function setStatus(status, isBusy) {
  if (!isBusy && document.activeElement === cancelButton) part("run").focus();
  part("status").textContent = status;
  part("progress").textContent = "";
  cancelButton.disabled = !isBusy;
}

/** @param {Answer} answer */
function show(answer) {
  if ("models" in answer) answer.models?.forEach((read, index) => panels[index]?.show(read));
  if (answer.outcome === "done") {
    for (const { name, text } of answer.downloads) {
      const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
      part("downloads").append(Object.assign(document.createElement("a"), { href, download: name, textContent: `Download ${name}` }));
    }
    Object.assign(reportFrame, { srcdoc: answer.report, hidden: false });
    setStatus("Done.", false);
  } else if ("messages" in answer) {
    Object.assign(part("messages"), { textContent: answer.messages, hidden: false });
    setStatus(answer.outcome === "refused" ? "Refused." : "Stopped.", false);
  }
}

async function run() {
  const [task, [first, second]] = [chosenTask(), panels.map((panel) => panel.inputs())];
  if (first === undefined || second === undefined) return;
  const needed = task.task === "compare" ? [first, second] : [first];
  if (!needed.every((model) => model.sources.some((source) => source.isInput))) {
    reset(task.task === "compare" ? "Give two models." : "Give a model.");
    return;
  }
  reset("");
  setStatus("Working…", true);
  const number = latestJob;
  const description = `none; in the offline page, ${described([task, ...needed.map((model) => model.reading)]).join(", ")}`;
  const models = /** @type {Job["models"]} */ ([first, needed[1] ?? { ...second, sources: [] }]);
  const answer = await engine.run({ task, description, models }, (words) => (part("progress").textContent = words));
  if (number === latestJob) show(answer);
}

function fitReport() {
  const height = reportFrame.contentDocument?.body?.scrollHeight ?? 0;
  reportFrame.style.height = `${height + 4}px`;
}

/** @param {Catalogue} catalogue */
function offer(catalogue) {
  const compare = () => {
    element(form, "[value=compare]", HTMLInputElement).checked = true;
    void run();
  };
  const second = new ModelPanel("A later model, to compare with", catalogue, payload.examples, compare);
  const first = new ModelPanel("Model", catalogue, payload.examples, () => {
    if (chosenTask().task !== "compare" || !first.shareWith(second)) void run();
  });
  panels.push(first, second);
  part("models").append(...panels.map((panel) => panel.root));
  element(form, "[name=target]", HTMLSelectElement).append(...catalogue.targets.map((name) => new Option(name)));
  form.oninput = () => reset("Ready.");
  cancelButton.onclick = () => reset("Cancelled.");
  document.onkeydown = ({ key }) => void (key === "Escape" && cancelButton.click());
  reset("Ready.");
}

// A file that is dropped beside a panel would otherwise take the place of the page.
for (const kind of /** @type {const} */ (["dragover", "drop"])) {
  document.addEventListener(kind, (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
}
form.addEventListener("submit", (event) => {
  event.preventDefault();
  void run();
});
reportFrame.onload = window.onresize = fitReport;
void engine.run(null, () => {}).then((answer) => (answer.outcome === "catalogue" ? offer(answer.catalogue) : show(answer)));
