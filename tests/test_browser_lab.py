"""A newcomer's first minutes, in JupyterLab in real Chromium."""

from browsing import browser, lab, nudge, wait_for_explorer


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
