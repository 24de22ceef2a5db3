% The stream's rows, without the vehicle's type and the stop's code.
happensAt(enters(B,Timing),T) :- happensAt(stop_enter(B,_,_,Timing),T).
happensAt(leaves(B,Timing),T) :- happensAt(stop_leave(B,_,_,Timing),T).
happensAt(density(B,Level),T) :- happensAt(passenger_density_change(B,_,Level),T).
happensAt(noise(B,Level),T) :- happensAt(noise_level_change(B,_,Level),T).
happensAt(temperature(B,Level),T) :- happensAt(internal_temperature_change(B,_,Level),T).

% The sensors report intervals. The low-level events are their two ends.
sensed(B,acceleration,Degree,T) :- holdsAt(abrupt_acceleration(B,_,Degree),T).
sensed(B,deceleration,Degree,T) :- holdsAt(abrupt_deceleration(B,_,Degree),T).
sensed(B,turn,Degree,T) :- holdsAt(sharp_turn(B,_,Degree),T).

happensAt(begins(B,Move,Degree),T) :- sensed(B,Move,Degree,T), not sensed(B,Move,Degree,T-1).
happensAt(ceases(B,Move,Degree),T) :- sensed(B,Move,Degree,T-1), not sensed(B,Move,Degree,T), time(T).
