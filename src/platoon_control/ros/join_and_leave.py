"""The services `leave` and `join` of one vehicle."""

import functools
from collections.abc import Callable

from rclpy.node import Node
from std_srvs.srv import Trigger

from platoon_control.membership.handshake import Wish
from platoon_control.membership.member import Member
from platoon_control.ros import topics


def serve_wishes(node: Node, member: Member, prepare_to_join: Callable[[], str]) -> None:
    """`prepare_to_join` returns why the vehicle cannot drive up to the tail, or nothing."""

    def serve(wish: Wish, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        before = member.state
        refusal = member.request(wish)
        if wish == "join" and not refusal and (refusal := prepare_to_join()):
            member.state = before
        response.success = not refusal
        response.message = refusal or f"it asks to {wish}; `phase` on /diagnostics shows how far"
        return response

    node.create_service(Trigger, topics.VEHICLE_LEAVE, functools.partial(serve, "leave"))
    node.create_service(Trigger, topics.VEHICLE_JOIN, functools.partial(serve, "join"))
