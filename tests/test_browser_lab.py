"""A newcomer's first minutes, in JupyterLab in real Chromium."""

import nbformat
from browsing import browser, lab, nudge, wait_for_explorer
from support import notebooks, relative


def test_the_start_page_leads_to_a_lesson_whose_widgets_work(tmp_path):
    with browser() as context, lab(tmp_path) as address:
        page = context.new_page()
        page.goto(f"{address}/?token=test")
        page.get_by_role("link", name="The simple scheme").first.click()
        page.wait_for_function(
            """() => { const panel = window.jupyterapp.shell.currentWidget;
                       return panel.context.path.includes('simple-scheme')
                           && panel.sessionContext.session?.kernel?.status === 'idle' }"""
        )
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        page.locator(".explorer").scroll_into_view_if_needed()
        wait_for_explorer(page)
        nudge(page, "courant")
        assert "34 × 34" in page.locator(".explorer-note", has_text="34 × 34").inner_text()
        assert page.locator("mjx-merror, [data-mime-type='application/vnd.jupyter.stderr']").count() == 0


RENDER = """async texts => {
    const lab = window.jupyterapp;
    await lab.restored;
    const {rendermime} = (await lab.commands.execute('docmanager:open', {path: 'start-here.ipynb'})).content;
    const faults = [];
    for (const [name, text] of texts) {
        const view = rendermime.createRenderer('text/markdown');
        await view.renderModel(rendermime.createModel({trusted: true, data: {'text/markdown': text}}));
        document.body.append(view.node);
        await rendermime.latexTypesetter.typeset(view.node);
        const red = 'mjx-merror, mjx-mtext[style*="red"], [mathcolor="red"]';
        for (const bad of view.node.querySelectorAll(red))
            faults.push(`${name}: ${bad.getAttribute('data-mjx-error') ?? bad.textContent}`);
        view.node.querySelectorAll('mjx-container, code').forEach(item => item.remove());
        for (const raw of view.node.textContent.match(/.{0,30}(\\$|\\\\[a-z]|\\| ---).{0,30}/g) ?? [])
            faults.push(`${name}: left as text: ${raw}`);
        view.node.remove();
    }
    return faults;
}"""


def test_every_formula_and_table_renders(tmp_path):
    texts = [
        (relative(path), cell.source)
        for path in notebooks("chapters", "labs", "solutions")
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "markdown"
    ]
    with browser() as context, lab(tmp_path) as address:
        page = context.new_page()
        page.goto(f"{address}/?token=test")
        page.get_by_role("link", name="The simple scheme").first.wait_for()
        broken = [("brace", r"$\frac{1}{$"), ("macro", r"$\nosuchmacro$"), ("dollar", "$x")]
        assert {fault.split(":")[0] for fault in page.evaluate(RENDER, broken)} == {
            "brace",
            "macro",
            "dollar",
        }
        assert page.evaluate(RENDER, texts) == []
