// Shows a job's progress, and reloads the page when the job has ended.

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export async function followJob(panel) {
  const step = panel.querySelector("[role=status]");
  for (let wait = 150; ; wait = Math.min(wait * 1.15, 2000)) {
    await pause(wait);
    try {
      const response = await fetch(panel.dataset.job);
      const job = response.redirected ? { ended: true } : await response.json();
      if (job.ended) return location.reload();
      if (job.progress > 0) panel.querySelector("progress").value = job.progress;
      if (step.textContent !== job.step) step.textContent = job.step;
    } catch {
      step.textContent = "The server does not answer. Trying again…";
    }
  }
}
