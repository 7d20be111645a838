// Small behaviours of forms.

// A select with data-kind shows the one of the fieldsets after it that it names. Only that one is posted.
function switchKind(select) {
  const fieldsets = [...select.parentElement.querySelectorAll(":scope > fieldset")];
  const before = fieldsets.find((fieldset) => !fieldset.disabled);
  const after = fieldsets.find((fieldset) => fieldset.dataset.kind === select.value);
  const typed = new Map([...(before?.querySelectorAll("input:enabled") ?? [])].map((input) => [input.name, input.value]));
  for (const fieldset of fieldsets) fieldset.hidden = fieldset.disabled = fieldset !== after;
  const inputs = [...(after?.querySelectorAll("input:enabled") ?? [])];
  if (!select.parentElement.querySelector(":scope > fieldset > .parameters")) return;
  // A distribution starts from the mean and spread that were typed for another, or from the fixed value.
  const path = select.name.replace(/:kind$/, "");
  const centre = typed.get(path) || typed.get(`${path}.mean`);
  typed.set(path, centre).set(`${path}.mean`, centre);
  if (inputs.every((input) => !input.value)) inputs.forEach((input) => (input.value = typed.get(input.name) ?? ""));
}

// A button with data-add appends a copy of the template before it, with "{n}" in names replaced by a new number.
function addEntry(button) {
  const template = button.previousElementSibling;
  const entry = template.content.firstElementChild.cloneNode(true);
  const number = button.dataset.add++;
  entry.querySelectorAll("[name]").forEach((field) => (field.name = field.name.replace("{n}", number)));
  template.before(entry);
  entry.querySelector("input, select").focus();
}

// The server would cut off a request that is too large, with no page to say why.
function limitSize(input) {
  const megabytes = [...input.files].reduce((sum, file) => sum + file.size, 0) / 2 ** 20;
  const most = Number(input.dataset.megabytes);
  input.setCustomValidity(megabytes > most ? `This is ${Math.ceil(megabytes)} MB. Send at most ${most} MB at once.` : "");
  if (megabytes > most) input.reportValidity();
}

export function watchForms() {
  document.addEventListener("change", ({ target }) => target.matches("[data-megabytes]") && limitSize(target), true);
  document.addEventListener("change", ({ target }) => target.matches("select[data-kind]") && switchKind(target), true);
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-add]")) addEntry(target);
    if (target.matches("[data-remove]")) {
      const entry = target.closest(".entry");
      entry.parentElement.querySelector("[data-add]").focus();
      entry.remove();
    }
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    const question = event.submitter?.dataset.confirm;
    const busy = form.dataset.sent !== undefined || form.ariaBusy === "true";
    if (busy || (question && !confirm(question))) return event.preventDefault();
    if (form.method !== "post") return;
    form.dataset.sent = "";
    setTimeout(() => delete form.dataset.sent, 3000);
  });
}
