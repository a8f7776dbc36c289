"""On Binder: open at the start page, and serve the gallery at demos/."""

c = get_config()  # noqa: F821 - Jupyter provides it

c.LabApp.default_url = "/lab/tree/start-here.ipynb"
c.ServerApp.tornado_settings = {"websocket_max_message_size": 2**27}
c.ServerProxy.servers = {
    "demos": {
        "command": [
            *["course", "demos", "--port={port}", "--no-browser"],
            *["--Voila.base_url={base_url}demos/", "--Voila.server_url=/"],
            "--preheat_kernel=False",  # a waiting kernel for each demo would not fit Binder's memory
        ],
        "timeout": 60,
        "launcher_entry": {"title": "Demos"},
    }
}
