% ecl theory, format 1
%
% Reference rules for city transport. The three levels, and low driving quality as an unsafe style on a bus
% that is not punctual, follow section 5.2 of Katzouris, Artikis and Paliouras, "Incremental learning of event
% definitions with Inductive Logic Programming" (2015). The other rules were written for this kb to suit the
% events of RTEC's stream. The stream has no labels: those that these rules derive are synthetic.

% Level 1.

initiatedAt(punctuality(B,punctual),T) :- happensAt(enters(B,early),T).
initiatedAt(punctuality(B,punctual),T) :- happensAt(enters(B,scheduled),T).
terminatedAt(punctuality(B,punctual),T) :- holdsAt(punctuality(B,punctual),T), happensAt(enters(B,late),T).
terminatedAt(punctuality(B,punctual),T) :- holdsAt(punctuality(B,punctual),T), happensAt(leaves(B,early),T).

initiatedAt(punctuality(B,non_punctual),T) :- happensAt(enters(B,late),T).
initiatedAt(punctuality(B,non_punctual),T) :- happensAt(leaves(B,early),T).
terminatedAt(punctuality(B,non_punctual),T) :-
    holdsAt(punctuality(B,non_punctual),T), happensAt(enters(B,early),T).
terminatedAt(punctuality(B,non_punctual),T) :-
    holdsAt(punctuality(B,non_punctual),T), happensAt(enters(B,scheduled),T).

initiatedAt(accelerating(B,abrupt),T) :- happensAt(begins(B,acceleration,abrupt),T).
terminatedAt(accelerating(B,abrupt),T) :-
    holdsAt(accelerating(B,abrupt),T), happensAt(ceases(B,acceleration,abrupt),T).

initiatedAt(accelerating(B,very_abrupt),T) :- happensAt(begins(B,acceleration,very_abrupt),T).
terminatedAt(accelerating(B,very_abrupt),T) :-
    holdsAt(accelerating(B,very_abrupt),T), happensAt(ceases(B,acceleration,very_abrupt),T).

initiatedAt(braking(B,abrupt),T) :- happensAt(begins(B,deceleration,abrupt),T).
terminatedAt(braking(B,abrupt),T) :- holdsAt(braking(B,abrupt),T), happensAt(ceases(B,deceleration,abrupt),T).

initiatedAt(braking(B,very_abrupt),T) :- happensAt(begins(B,deceleration,very_abrupt),T).
terminatedAt(braking(B,very_abrupt),T) :-
    holdsAt(braking(B,very_abrupt),T), happensAt(ceases(B,deceleration,very_abrupt),T).

initiatedAt(turning(B,sharp),T) :- happensAt(begins(B,turn,sharp),T).
terminatedAt(turning(B,sharp),T) :- holdsAt(turning(B,sharp),T), happensAt(ceases(B,turn,sharp),T).

initiatedAt(turning(B,very_sharp),T) :- happensAt(begins(B,turn,very_sharp),T).
terminatedAt(turning(B,very_sharp),T) :-
    holdsAt(turning(B,very_sharp),T), happensAt(ceases(B,turn,very_sharp),T).

initiatedAt(crowded(B),T) :- happensAt(density(B,high),T).
terminatedAt(crowded(B),T) :- holdsAt(crowded(B),T), happensAt(density(B,low),T).

initiatedAt(noisy(B),T) :- happensAt(noise(B,high),T).
terminatedAt(noisy(B),T) :- holdsAt(noisy(B),T), happensAt(noise(B,low),T).

initiatedAt(mild(B),T) :- happensAt(temperature(B,cold),T).
initiatedAt(mild(B),T) :- happensAt(temperature(B,normal),T).
initiatedAt(mild(B),T) :- happensAt(temperature(B,warm),T).
terminatedAt(mild(B),T) :- holdsAt(mild(B),T), happensAt(temperature(B,very_cold),T).
terminatedAt(mild(B),T) :- holdsAt(mild(B),T), happensAt(temperature(B,very_warm),T).

% Level 2.

initiatedAt(driving_style(B,unsafe),T) :- holdsAt(accelerating(B,very_abrupt),T).
initiatedAt(driving_style(B,unsafe),T) :- holdsAt(braking(B,very_abrupt),T).
initiatedAt(driving_style(B,unsafe),T) :- holdsAt(turning(B,very_sharp),T).
terminatedAt(driving_style(B,unsafe),T) :-
    holdsAt(driving_style(B,unsafe),T), not holdsAt(accelerating(B,very_abrupt),T),
    not holdsAt(braking(B,very_abrupt),T), not holdsAt(turning(B,very_sharp),T).

initiatedAt(driving_style(B,uncomfortable),T) :- holdsAt(accelerating(B,abrupt),T).
initiatedAt(driving_style(B,uncomfortable),T) :- holdsAt(braking(B,abrupt),T).
initiatedAt(driving_style(B,uncomfortable),T) :-
    holdsAt(turning(B,sharp),T), not holdsAt(accelerating(B,very_abrupt),T),
    not holdsAt(braking(B,very_abrupt),T).
terminatedAt(driving_style(B,uncomfortable),T) :-
    holdsAt(driving_style(B,uncomfortable),T), not holdsAt(accelerating(B,abrupt),T),
    not holdsAt(braking(B,abrupt),T), not holdsAt(turning(B,sharp),T).

% Level 3.

initiatedAt(driving_quality(B,high),T) :-
    holdsAt(punctuality(B,punctual),T), not holdsAt(driving_style(B,unsafe),T),
    not holdsAt(driving_style(B,uncomfortable),T).
terminatedAt(driving_quality(B,high),T) :-
    holdsAt(driving_quality(B,high),T), holdsAt(punctuality(B,non_punctual),T).
terminatedAt(driving_quality(B,high),T) :-
    holdsAt(driving_quality(B,high),T), holdsAt(driving_style(B,unsafe),T).
terminatedAt(driving_quality(B,high),T) :-
    holdsAt(driving_quality(B,high),T), holdsAt(driving_style(B,uncomfortable),T).

initiatedAt(driving_quality(B,medium),T) :-
    holdsAt(punctuality(B,punctual),T), holdsAt(driving_style(B,uncomfortable),T).
terminatedAt(driving_quality(B,medium),T) :-
    holdsAt(driving_quality(B,medium),T), holdsAt(punctuality(B,non_punctual),T).
terminatedAt(driving_quality(B,medium),T) :-
    holdsAt(driving_quality(B,medium),T), not holdsAt(driving_style(B,uncomfortable),T).

initiatedAt(driving_quality(B,low),T) :-
    holdsAt(punctuality(B,non_punctual),T), holdsAt(driving_style(B,unsafe),T).
terminatedAt(driving_quality(B,low),T) :-
    holdsAt(driving_quality(B,low),T), holdsAt(punctuality(B,punctual),T).
terminatedAt(driving_quality(B,low),T) :-
    holdsAt(driving_quality(B,low),T), not holdsAt(driving_style(B,unsafe),T).
