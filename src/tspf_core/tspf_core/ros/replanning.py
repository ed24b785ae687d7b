"""What passes between the executive and the planner, to and from its messages."""

from tspf_core.ros.plan_answers import answer_from_msg, answer_to_msg
from tspf_core.ros.plan_requests import request_from_msg, request_to_msg

__all__ = ["answer_from_msg", "answer_to_msg", "request_from_msg", "request_to_msg"]
