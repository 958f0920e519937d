"""The frequency controller: plans a slot ahead, and commands the gateways."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools
from twin.planning.problem import Plan, Problem
from twin.radio.decibels import from_db, to_db
from twin.simulation.bounds import proof_of_plan
from twin.simulation.messages import Choice, Command, Receipt, Switch, Timeout
from twin.simulation.network import send
from twin.simulation.power import full_power_dbw, lowest_power_dbw
from twin.simulation.sky import Scene
from twin.simulation.weather import reported_fade_db
from twin.simulation.world import Process, World


class Controller:
    def __init__(self, world: World, on_problem: Callable[[Problem], None]) -> None:
        self._world, self._on_problem = world, on_problem

    def run(self) -> Process:
        world = self._world
        while True:
            message = yield world.post.controller.get()
            if world.outages.controller:
                continue
            match message:
                case Choice() if world.state.chosen_for is not None:
                    for command in self.plan(world.state.chosen_for):
                        coming = world.state.gateways[command.gateway].coming
                        coming.commanded += command.switches
                        coming.awaited_plan = command.plan
                        send(world, command)
                case Receipt() if self._awaits(message):
                    world.state.gateways[message.gateway].coming.awaited_plan = None
                case Timeout(message=Command() as command) if self._awaits(command):
                    send(world, command, message.retries + 1)

    def plan(self, slot: int) -> list[Command]:
        """A command for each gateway that has chosen a satellite, from the geometry predicted for the slot."""
        world = self._world
        scene = world.sky.scene(slot, [gateway.coming.choice for gateway in world.state.gateways])
        if not len(scene.links):
            return []
        with world.stopwatch.stage("allocation", slot):
            problem = self._problem(scene)
            plan = world.system.methods.plan(problem)
        if plan.largest_part_s is not None:
            world.stopwatch.note("largest_part", slot, plan.largest_part_s)
        world.state.proof = proof_of_plan(plan, problem, world.system.scenario)
        self._on_problem(problem)
        return self._commands(scene, problem, plan)

    def _awaits(self, message: Command | Receipt) -> bool:
        return self._world.state.gateways[message.gateway].coming.awaited_plan == message.plan

    def _problem(self, scene: Scene) -> Problem:
        world, system, gateways = self._world, self._world.system, self._world.state.gateways
        radio, instants = system.radio, system.scenario.allocator.instants
        fade_db = reported_fade_db(world)
        full_dbw = full_power_dbw(system, world.sky, scene, fade_db)
        power_w = from_db(full_dbw)
        noise_w = radio.noise_w(fade_db)[scene.links.gateway]
        return Problem(
            slot=scene.slot,
            graph=world.sky.graph(scene, power_w, noise_w, instants),
            coupling=world.sky.coupling(scene, instants),
            gateway=scene.links.gateway,
            satellite=scene.links.satellite,
            operator=system.gateways.operator[scene.links.gateway],
            # What the gateways report to be on the air, not what the last plan wished.
            previous=scene.numbers([gateway.subchannels for gateway in gateways]),
            previous_extra=scene.numbers([gateway.extras for gateway in gateways]),
            permitted=world.outages.permitted[scene.links.gateway],
            power_w=power_w,
            lowest_power_w=from_db(lowest_power_dbw(system, scene, full_dbw, fade_db)),
            noise_w=noise_w,
            weight=np.ones(len(scene.links)),
            limit=from_db(radio.limit_db),
            margin=from_db(system.scenario.power.margin_db),
            rng=world.rng("allocation", scene.slot),
            search=system.methods.search,
            options=system.scenario.allocator.options,
        )

    def _commands(self, scene: Scene, problem: Problem, plan: Plan) -> list[Command]:
        state, links = self._world.state, scene.links
        first, subchannels, number = links.first.tolist(), plan.subchannel.tolist(), state.next_number()
        commands = {
            g: Command(
                gateway=g,
                slot=scene.slot,
                plan=number,
                subchannels=dict(zip(satellites, subchannels[first[g] : first[g + 1]], strict=True)),
            )
            for g, satellites in enumerate(scene.satellites)
            if satellites
        }

        def where(chosen: Bools, *columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
            return zip(*(each[chosen].tolist() for each in (links.gateway, links.satellite, *columns)), strict=True)

        if (extra := plan.extra_subchannel) is not None:
            for g, satellite, subchannel in where(extra > 0, extra):
                commands[g].extras[satellite] = subchannel
        power_dbw = np.full(len(links), np.inf)  # which stands for full power
        if plan.power_dbw is not None:
            power_dbw = np.where(plan.power_dbw < to_db(problem.power_w), plan.power_dbw, np.inf)
        for g, satellite, lowered_dbw in where(power_dbw < np.inf, power_dbw):
            commands[g].powers_dbw[satellite] = lowered_dbw

        previous_dbw = scene.column([gateway.powers_dbw for gateway in state.gateways], np.inf)
        changed = (problem.previous > 0) & ((problem.previous != plan.subchannel) | (previous_dbw != power_dbw))
        for g, satellite, old, new in where(changed, problem.previous, plan.subchannel):
            state.last_switch_id += 1
            change = old, new, commands[g].powers_dbw.get(satellite)
            commands[g].switches.append(Switch(state.last_switch_id, satellite, *change, self._world.now_us))
        return list(commands.values())
