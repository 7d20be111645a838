"""Reads a page as a browser would: its text, its figures, and what its forms would post."""

import json
import re
from html.parser import HTMLParser

from beachmark.web.common.wording import day


class Form:
    def __init__(self, action):
        self.action, self.fields = action, {}


class Page(HTMLParser):
    def __init__(self, response, status=200):
        super().__init__()
        assert response.status_code == status, response.text[-3000:]
        self.url = response.url
        self.forms, self.figures, self._words = [], [], []
        self._idle, self._inside, self._field, self._option = [], None, None, None
        self.feed(response.text)
        self.text = re.sub(r"\s+", " ", " ".join(self._words))

    def form(self, field):
        """The last form that has this field."""
        return [form for form in self.forms if field in form.fields][-1]

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self._inside = tag
        if tag in ("fieldset", "template"):
            self._idle.append(tag == "template" or "disabled" in attributes)
        elif tag == "form":
            self.forms.append(Form(attributes.get("action") or str(self.url)))
        elif tag in ("input", "textarea", "select") and "name" in attributes and not any(self._idle):
            if attributes.get("type") not in ("checkbox", "radio", "file") or "checked" in attributes:
                self.forms[-1].fields[attributes["name"]] = None if tag == "select" else attributes.get("value", "")
                self._field = None if tag == "input" else attributes["name"]
        elif tag == "option" and self._field:
            self._option = "selected" in attributes or self.forms[-1].fields[self._field] is None
            if self._option and "value" in attributes:
                self.forms[-1].fields[self._field], self._option = attributes["value"], False

    def handle_endtag(self, tag):
        self._inside = None
        if tag in ("fieldset", "template"):
            self._idle.pop()
        elif tag in ("select", "textarea"):
            self._field = None

    def handle_data(self, data):
        if self._inside == "script":
            self.figures.append(json.loads(data))
        elif self._field and (self._inside == "textarea" or (self._inside == "option" and self._option)):
            self.forms[-1].fields[self._field] = data.replace("\n", "\r\n")
        elif self._inside != "option" and not any(self._idle):
            self._words.append(data)


def submit(client, form, changes=None, **request):
    return client.post(form.action, data=form.fields | (changes or {}), **request)


def words(date):
    """As it stands in a page's text."""
    return " ".join(day(date).split())
