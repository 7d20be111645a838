// Shows a job's progress until it has ended.

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// True once the job has ended, or false if its panel left the page first.
export async function followJob(panel) {
  const step = panel.querySelector("[role=status]");
  const start = performance.now();
  let asked = -Infinity;
  while (true) {
    // For the first seconds the server holds each answer back until the job ends. Later the end is noticed late by at
    // most a twentieth of the time that was waited for it.
    const waited = performance.now() - start;
    await pause(asked + Math.min(Math.max(waited / 20, 250), 2000) - performance.now());
    asked = performance.now();
    try {
      const response = await fetch(`${panel.dataset.job}?wait=${waited < 5000}`);
      const job = response.redirected ? { ended: true } : await response.json();
      if (job.ended || !panel.isConnected) return panel.isConnected;
      if (job.progress > 0) panel.querySelector("progress").value = job.progress;
      if (step.textContent !== job.step) step.textContent = job.step;
    } catch {
      step.textContent = "The server does not answer. Trying again…";
    }
  }
}
