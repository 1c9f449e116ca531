"""A team's installation: Postgres, Redis, and workers and schedulers as separate processes."""

import contextlib
import itertools

from db.schema import migrate
from service.installation import Service
from service.settings import Settings
from tests.support.inprocess import api_of
from tests.support.product import Process
from tests.support.servers import Postgres, Redis


@contextlib.contextmanager
def team(folder, **settings):
    with contextlib.ExitStack() as stack:
        yield Team(stack, folder, settings)


class Team:
    def __init__(self, stack, folder, settings):
        self.stack, self.folders, self.processes = stack, (folder / str(n) for n in itertools.count()), []
        self.postgres = stack.enter_context(contextlib.closing(Postgres()))
        self.redis = stack.enter_context(contextlib.closing(Redis()))
        self.settings = {"database_url": self.postgres.new_database(), "broker_url": self.redis.url, **settings}
        self.service = Service.open(Settings(**self.settings))
        stack.callback(self.service.database.close)
        migrate(self.service.database)
        self.api = api_of(self.service)

    def start(self, command, **settings):
        """Each process has a folder of its own, so they share no disk."""
        process = self.stack.enter_context(Process(next(self.folders), command, **self.settings | settings))
        self.processes.append(process)
        return process

    def logs(self):
        return "".join(process.log.read_text() for process in self.processes)
