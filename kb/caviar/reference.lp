% ecl theory, format 1
%
% Reference rules: the hand-written theory of Artikis, Skarlatidis and Paliouras, "Behaviour recognition
% from video content: a logic programming approach" (2010), put in this kb's terms from a description.

initiatedAt(meeting(P,Q),T) :-
    happensAt(active(P),T), not happensAt(running(Q),T), close(P,Q,25,T).
initiatedAt(meeting(P,Q),T) :-
    happensAt(inactive(P),T), not happensAt(running(Q),T), not happensAt(active(Q),T), close(P,Q,25,T).

terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(walking(P),T), not close(P,Q,34,T).
terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(walking(Q),T), not close(P,Q,34,T).
terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(running(P),T).
terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(running(Q),T).
terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(disappear(P),T).
terminatedAt(meeting(P,Q),T) :- holdsAt(meeting(P,Q),T), happensAt(disappear(Q),T).

initiatedAt(moving(P,Q),T) :-
    happensAt(walking(P),T), happensAt(walking(Q),T), close(P,Q,34,T), aligned(P,Q,T).

terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(walking(P),T), not close(P,Q,34,T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(walking(Q),T), not close(P,Q,34,T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(active(P),T), happensAt(active(Q),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(active(P),T), happensAt(inactive(Q),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(inactive(P),T), happensAt(active(Q),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(running(P),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(running(Q),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(disappear(P),T).
terminatedAt(moving(P,Q),T) :- holdsAt(moving(P,Q),T), happensAt(disappear(Q),T).
