// Files go straight to the API as they are, which is quicker than through a callback and can show progress.
(() => {
  const send = (file, status) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      const body = new FormData();
      body.append("file", file);
      request.open("POST", `${document.documentElement.dataset.root}/api/v1/files`);
      request.responseType = "json";
      request.upload.onprogress = ({ loaded, total }) => {
        status.textContent = `Uploading ${file.name}: ${Math.round((100 * loaded) / total)}%`;
      };
      request.onerror = () => reject(new Error(`${file.name} could not be sent. Check that it is a file, and try again.`));
      request.onload = () =>
        request.status === 201
          ? resolve(request.response.id)
          : reject(new Error(request.response?.detail ?? `${file.name} was refused (${request.status}). Try again.`));
      request.send(body);
    });

  async function upload(zone, chosen) {
    const status = zone.querySelector(".drop-status");
    const field = zone.querySelector("input");
    const files = [...chosen];
    const most = Number(zone.dataset.mostBytes);
    if (!files.length) return;
    delete status.dataset.failed;
    try {
      if (files.length > 1 && !field.multiple) throw new Error("Drop one file at a time here.");
      const large = files.find((file) => file.size > most);
      if (large) throw new Error(`${large.name} is larger than the limit of ${most / 1e6} MB. Split it into several files.`);
      const ids = [];
      for (const file of files) ids.push(await send(file, status));
      status.textContent = "Reading…";
      dash_clientside.set_props(zone.dataset.drop, { data: ids });
    } catch (error) {
      status.dataset.failed = "";
      status.textContent = error.message;
      field.value = "";
    }
  }

  // React must not see these: it would try to give the file field a value.
  for (const type of ["input", "change"]) {
    document.addEventListener(type, (event) => {
      const zone = event.target.closest?.("[data-drop]");
      if (!zone) return;
      event.stopPropagation();
      if (type === "change") upload(zone, event.target.files);
    }, true);
  }

  // The whole page takes a drop, so that a near miss does not make the browser open the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const zone = document.querySelector("[data-drop]");
      if (!zone || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.toggleAttribute("data-dragging", type === "dragover");
      if (type === "drop") upload(zone, event.dataTransfer.files);
    });
  }
})();
