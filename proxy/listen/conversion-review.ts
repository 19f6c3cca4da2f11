// Unwraps the request from a ConversionReview, and wraps the response in one.
import * as z from "zod";
import { type Conversion, parseConversion, parsePart } from "#engine";
import { InputError, membersOf, parseInput } from "#protocol";

const envelopeSchema = z.object({
  apiVersion: z.enum(["apiextensions.k8s.io/v1", "apiextensions.k8s.io/v1beta1"]),
  kind: z.literal("ConversionReview"),
});

export interface ConversionReview {
  apiVersion: string;
  conversion: Conversion;
}

/** Throws an InputError if the body is not a ConversionReview. */
export function openConversionReview(body: Buffer): ConversionReview {
  const members = membersOf(body);
  const envelope = { apiVersion: parsePart(members.get("apiVersion")), kind: parsePart(members.get("kind")) };
  const { apiVersion } = parseInput(envelopeSchema, envelope);
  const request = members.get("request");
  if (request === undefined) throw new InputError("request: found nothing, expected a map");
  return { apiVersion, conversion: parseConversion(request) };
}

/** Returns the response as several buffers, to avoid copying a long list of objects again. */
export function answerWithObjects({ apiVersion, conversion }: ConversionReview, objects: Buffer): Buffer[] {
  const envelope = `"apiVersion":"${apiVersion}","kind":"ConversionReview"`;
  const outcome = `"uid":${JSON.stringify(conversion.uid)},"result":{"status":"Success"}`;
  return [Buffer.from(`{${envelope},"response":{${outcome},"convertedObjects":`), objects, Buffer.from("}}")];
}

export function answerWithFailure({ apiVersion, conversion }: ConversionReview, message: string): string {
  const response = { uid: conversion.uid, result: { status: "Failure", message } };
  return JSON.stringify({ apiVersion, kind: "ConversionReview", response });
}
