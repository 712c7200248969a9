import json
import pkgutil
from datetime import datetime
from importlib import import_module
from itertools import groupby

from django.conf import settings
from django.db import transaction

from apps.access.services import tokens
from apps.core import sweep
from apps.core.models import Role
from apps.portal.demo import scenes
from apps.portal.demo.cast import PERSONAS
from apps.portal.demo.timeline import OPENING, SCENES, Stage, set_clock
from apps.rulebook.queries import current_rulebook
from apps.rulebook.services import install
from config.runtime.installation import write_private

TOKEN_NAME = "demo.json"


def furnish(rulebook: str | None = None) -> None:
    """Play every scene, in one transaction, so that an interrupted start leaves nothing."""
    for module in pkgutil.iter_modules(scenes.__path__):
        import_module(f"{scenes.__name__}.{module.name}")
    ordered = sorted(SCENES, key=lambda scene: scene.moment)
    with transaction.atomic(), sweep.inline_tasks() as run_tasks:
        stage = Stage(run_tasks)
        set_clock(ordered[0].moment)
        install(rulebook)
        rulebook_in_force = current_rulebook()
        fitting = [scene for scene in ordered if scene.when(rulebook_in_force)]
        for moment, together in groupby(fitting, key=lambda scene: scene.moment):
            _advance(stage, moment)
            for scene in together:
                scene.play(stage)
                run_tasks()
        _advance(stage, OPENING)


def _advance(stage: Stage, moment: datetime) -> None:
    set_clock(moment)
    if failed := sweep.run():
        raise RuntimeError(f"the sweep failed at {moment}: {', '.join(failed)}")
    stage.run_tasks()


def write_credentials() -> None:
    """The launcher publishes this as `demo.json` once the portal answers."""
    folder, stage = settings.DATA_DIR, Stage()
    published, pending = folder / "demo.json", folder / "demo.pending.json"
    if published.exists():
        published.replace(pending)
    known = json.loads(pending.read_text())["tokens"] if pending.exists() else {}
    for persona in PERSONAS:
        if not tokens.actor_for(known.get(persona.key, "")).person:
            actor = stage.actor(persona.key)
            roles = [Role.ADMIN, Role.OPERATOR, Role.SIGNATORY] if actor.organisation else []
            known[persona.key] = tokens.create_token(actor, TOKEN_NAME, roles)
    write_private(pending, {"url": settings.PORTAL_URL, "tokens": known})
