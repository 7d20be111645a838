// Shows a job's progress until it has ended.

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// True once the job has ended, or false if its panel left the page first.
export async function followJob(panel) {
  const step = panel.querySelector("[role=status]");
  const start = performance.now();
  while (true) {
    // The end is noticed late by at most a twentieth of the time that was waited for it.
    await pause(Math.min(Math.max((performance.now() - start) / 20, 50), 2000));
    try {
      const response = await fetch(panel.dataset.job);
      const job = response.redirected ? { ended: true } : await response.json();
      if (job.ended || !panel.isConnected) return panel.isConnected;
      if (job.progress > 0) panel.querySelector("progress").value = job.progress;
      if (step.textContent !== job.step) step.textContent = job.step;
    } catch {
      step.textContent = "The server does not answer. Trying again…";
    }
  }
}
