from django.contrib import admin
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.services import members, people, tokens
from apps.core.actors import SYSTEM, Actor, Channel
from apps.core.models import Kind, Organisation, Person, Role, StaffRole
from apps.core.units import KWH_PER_MWH, YUAN_PER_MWH, Price
from apps.doors.admin import batches
from apps.participants.services import agency, assets, registration
from apps.portal.demo import inventions
from apps.portal.demo.cast import CAST, Member, Plant, Site, email_of
from apps.portal.demo.timeline import Stage, at
from apps.rulebook.parameters import COAL_BENCHMARK
from apps.rulebook.queries import current_rulebook
from apps.settlement.parameters import TARIFF_DIFFERENTIAL


@at("2025-06-02 08:00")
def the_staff_arrive(stage: Stage) -> None:
    for key, name in {"staff": "值班员甲", "staff_b": "值班员乙"}.items():
        _give_authenticator(people.add_staff(SYSTEM, email_of(key), name, StaffRole.values))


@at("2025-06-02 09:00")
def everybody_registers(stage: Stage) -> None:
    applicants = [
        apply_as(key, member, serial).tenant.pk
        for serial, (key, member) in enumerate(CAST.items(), start=1)
    ]
    batches.start(
        stage.actor("staff"), admin.site.get_model_admin(Organisation), "approve", applicants
    )
    stage.run_tasks()


@at("2026-07-13 15:20")
def a_newcomer_applies(stage: Stage) -> None:
    site = Site("commerce", "low", 180, "evening")
    apply_as("newcomer", Member(Kind.RETAIL_USER, "半山烘焙坊", sites=(site,)), len(CAST) + 1)
    people.add_staff(stage.actor("staff_b"), email_of("clerk"), "值班员丙", [StaffRole.SETTLEMENT])
    members.invite(stage.actor("retailer_a"), email_of("colleague"), [Role.OPERATOR])
    tokens.create_token(stage.actor("retailer_a"), "交易系统", [Role.OPERATOR])
    agency.share_history(
        stage.actor("user_b"), stage.account("user_b"), stage.actor("retailer_a").tenant
    )


def apply_as(key: str, member: Member, serial: int) -> Actor:
    person = people.create_person(
        email_of(key), f"{member.name[:2]}经办人", None, inventions.phone(serial)
    )
    _give_authenticator(person)
    application = inventions.application(member.kind, member.name, serial, member.letters)
    actor = Actor.of(registration.apply(Actor(Channel.PAGE, person), member.kind, application))
    for index, site in enumerate(member.sites, start=1):
        assets.submit_account(
            actor,
            number=f"0990{serial:06d}{index:03d}",
            holder=member.name,
            voltage=site.voltage,
            industry=site.industry,
            city="示范市",
            capacity_kva=site.yearly_mwh // 3,
            declared_yearly=site.yearly_mwh * KWH_PER_MWH,
            resold_supply=site.industry in ("commerce", "property"),
        )
    for plant in member.plants:
        assets.submit_unit(
            actor,
            code=plant.code,
            name=f"{member.name[:2]} {plant.code}",
            fuel=plant.fuel,
            capacity_kw=plant.megawatts * 1000,
            tariff=_tariff(plant),
            heat_led=plant.heat_led,
            shut_down=plant.shut_down,
        )
    return actor


def _give_authenticator(person: Person) -> None:
    """The one-click sign-in passes this, so that the demo keeps the real checks on."""
    TOTPDevice.objects.create(user=person, name="demo")


def _tariff(plant: Plant) -> Price:
    rulebook = current_rulebook()
    return (
        YUAN_PER_MWH.parse(plant.tariff)
        if rulebook[TARIFF_DIFFERENTIAL]
        else rulebook[COAL_BENCHMARK]
    )
