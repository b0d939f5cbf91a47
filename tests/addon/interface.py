"""Drawing panels and pressing buttons where Blender has no window.

The panels' and operators' own code runs on real data. Only the window's side is played: a layout that checks each
call against Blender's own description of `UILayout`, and a window manager that records what it is asked to open.
"""

import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import bpy
from mathutils import Matrix

import resembrick_addon
from resembrick_addon import compat

_NESTING = ("row", "column", "split", "box")
VIEW_PIXELS = 400


class Layout:
    """`items` has what was drawn, in order: each call's kind, its arguments, and for a button its `properties`."""

    def __init__(self, items=None):
        vars(self)["items"] = [] if items is None else items

    def __setattr__(self, name, value):
        assert name in bpy.types.UILayout.bl_rna.properties
        vars(self)[name] = value

    def __getattr__(self, kind):
        parameters = bpy.types.UILayout.bl_rna.functions[kind].parameters

        def call(*arguments, **options):
            given = dict(zip(parameters.keys(), arguments, strict=False)) | options
            for name, value in given.items():
                if parameters[name].type == "ENUM" and len(parameters[name].enum_items):
                    assert value in parameters[name].enum_items, (kind, name, value)
            if kind in _NESTING:
                return Layout(self.items)
            if kind == "prop":
                own = given["data"].bl_rna.properties[given["property"]]
                assert own.description, f"{own.identifier} has no tooltip"
                getattr(given["data"], own.identifier)
                given.setdefault("text", own.name)
            self.items.append(item := SimpleNamespace(kind=kind, **{"text": ""} | given))
            if "operator" in given:
                item.properties = _Properties(_rna_of(given["operator"]))
                return item.properties
            return None

        return call


class _Properties:
    def __init__(self, rna):
        vars(self).update(rna=rna, values={})

    def __setattr__(self, name, value):
        own = self.rna.properties[name]
        assert own.type != "ENUM" or value in own.enum_items
        self.values[name] = value


def _rna_of(idname):
    group, name = idname.split(".")
    return getattr(getattr(bpy.ops, group), name).get_rna_type()


class Window:
    """A context with a 3D view that looks straight down on the world's origin, and sees 8 units across."""

    def __init__(self):
        self.opened, self.reports, self.handlers = [], [], []
        self.region = SimpleNamespace(width=VIEW_PIXELS, height=VIEW_PIXELS, tag_redraw=lambda: None)
        view = Matrix.Translation((0, 0, -50))
        projection = Matrix.Diagonal((1 / 4, 1 / 4, -1 / 100, 1))
        self.region_data = SimpleNamespace(
            view_matrix=view, perspective_matrix=projection @ view, is_perspective=False, view_perspective="ORTHO"
        )
        self.area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
        self.window_manager = SimpleNamespace(
            windows=bpy.context.window_manager.windows,
            modal_handler_add=self.handlers.append,
            event_timer_add=lambda *_, **__: "timer",
            event_timer_remove=lambda _: None,
            popup_menu=self._popup_menu,
            **{
                name: self._opener(name)
                for name in ("fileselect_add", "invoke_confirm", "invoke_props_dialog", "invoke_search_popup")
            },
        )

    def __getattr__(self, name):
        return getattr(bpy.context, name)

    def _opener(self, name):
        parameters = bpy.types.WindowManager.bl_rna.functions[name].parameters

        def open_it(*_, **options):
            assert set(options) <= set(parameters.keys())
            self.opened.append(name)
            return {"RUNNING_MODAL"}

        return open_it

    def _popup_menu(self, draw, **_):
        self.menu = Layout()
        draw(SimpleNamespace(layout=self.menu), self)


def event(kind="TIMER", value="NOTHING", at=(0, 0), shift=False):
    """An event with the pointer over a point of the floor."""
    x, y = (round((coordinate / 8 + 0.5) * VIEW_PIXELS) for coordinate in at)
    return SimpleNamespace(type=kind, value=value, mouse_region_x=x, mouse_region_y=y, shift=shift)


def stand_in(cls, **attributes):
    """An object with a class's own methods, since only Blender can make an instance of the class itself."""
    methods = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("resembrick_addon"):
            methods |= {name: value for name, value in vars(base).items() if not name.startswith(("__", "bl_"))}
    made = type(cls.__name__, (), methods)()
    vars(made).update(attributes)
    return made


def drawn():
    """What each panel that shows now draws, by its label. Sub-panels count as open."""
    window, shown, found = Window(), set(), {}
    for cls in resembrick_addon.panels.CLASSES:
        if not issubclass(cls, bpy.types.Panel) or getattr(cls, "bl_parent_id", None) not in {None, *shown}:
            continue
        if not hasattr(cls, "poll") or cls.poll(window):
            shown.add(cls.bl_idname)
            panel = stand_in(cls, layout=Layout())
            if hasattr(panel, "draw_header_preset"):
                panel.draw_header_preset(window)
            panel.draw(window)
            found[cls.bl_label] = panel.layout.items
    return found


def texts(items):
    return " ".join(item.text for item in items if item.text)


def operator_class(name):
    return next(cls for cls in resembrick_addon.operators.CLASSES if cls.bl_idname == f"resembrick.{name}")


@contextmanager
def _reports_to(window, cls):
    def report(_self, kinds, message):
        window.reports.append((*kinds, message))

    # `report` is Blender's own, and is looked up past the class.
    with mock.patch.object(
        cls, "__getattribute__", lambda self, name: _attribute(self, name, report), create=True
    ) as patch:
        yield patch


def _attribute(operator, name, report):
    return report.__get__(operator) if name == "report" else bpy.types.Operator.__getattribute__(operator, name)


def press(name, /, answer=None, meanwhile=None, **properties):
    """Press an operator's button, and wait for its job. Returns the window, with the operator's last `status`.

    `answer` has the properties with which a dialog or a file browser is confirmed; without it, that stays open.
    `meanwhile` is called once while the job runs, and may return an event to send.
    """
    cls, window, failures = operator_class(name), Window(), []

    def play(operator):
        status = operator.invoke(window, event("LEFTMOUSE", "RELEASE"))
        if window.opened and answer is not None:
            for key, value in answer.items():
                setattr(operator, key, value)
            status = operator.execute(window)
        if window.handlers and meanwhile is not None:
            status = operator.modal(window, meanwhile() or event())
        while window.handlers and not status & {"FINISHED", "CANCELLED"}:
            time.sleep(0.02)
            status = operator.modal(window, event())
        return status

    # Without a window Blender calls `execute` and never `invoke`, so that is where a real instance is to be had.
    def execute(operator, _context):
        borrowed.stop()
        try:
            with _reports_to(window, cls), mock.patch.object(compat, "has_window", return_value=True):
                window.status = play(operator)
        except BaseException as error:
            failures.append(error)
        return {"FINISHED"}

    borrowed = mock.patch.object(cls, "execute", execute)
    borrowed.start()
    with bpy.context.temp_override(area=window.area):
        getattr(bpy.ops.resembrick, name)(**properties)
    if failures:
        raise failures[0]
    return window


def drag(name, *points, shift=False, end="LEFTMOUSE"):
    """Press over the first point of the floor, move through the rest, and let go or press another key."""
    window = Window()
    operator = stand_in(operator_class(name), report=lambda kinds, text: window.reports.append((*kinds, text)))
    assert operator.poll(window)
    window.status = operator.invoke(window, event("LEFTMOUSE", "PRESS", points[0], shift))
    if window.handlers:
        for point in points[1:]:
            assert operator.modal(window, event("MOUSEMOVE", at=point)) == {"RUNNING_MODAL"}
        window.status = operator.modal(window, event(end, "RELEASE" if end == "LEFTMOUSE" else "PRESS", points[-1]))
    return window
